// Package session answers the questions of a running measure.
package session

import (
	"context"
	"maps"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/wire"
)

// World is what measures can ask about. A handle is a block's address.
type World struct {
	Market     *market.Market
	Scenarios  map[string]*scenario.Set
	Valuations map[string]*valuation.Valuation
	Surrogates map[string]*host.Instance
	Fallback   pricing.Fallback
}

// Run runs a measure to its result, telling progress the share that is done of each step: a walk
// along paths, or else one batch of work.
func (w *World) Run(ctx context.Context, measure *host.Instance, progress func(float64)) (*wire.MeasureResult, error) {
	var latest *session // a measure whose process dies starts again
	result, err := measure.Measure(ctx, func() host.Session {
		latest = &session{
			World:      w,
			measure:    measure,
			progress:   progress,
			sets:       maps.Clone(w.Scenarios),
			valuations: maps.Clone(w.Valuations),
			accounts:   map[*valuation.Valuation]*account{},
		}
		return latest
	})
	if err != nil {
		return nil, err
	}
	result.Warnings = append(result.Warnings, latest.warnings...)
	return result, nil
}

// session is one run of one measure.
type session struct {
	*World
	measure    *host.Instance
	progress   func(float64)
	walking    bool                            // along one of the workflow's sets of paths
	sets       map[string]*scenario.Set        // the workflow's, and the measure's own
	valuations map[string]*valuation.Valuation // likewise
	accounts   map[*valuation.Valuation]*account
	warm       []*scenario.Set // sets of paths that hold states, least recently used first
	made       []*scenario.Set // by the measure
	warnings   []string        // about the answers, which go with the measure's own
}

// warmSets is how many sets of paths may hold their states in memory.
const warmSets = 4

// End frees the session's paths. If the measure did not finish, what was fitted for its own
// scenarios is forgotten, so that a second try leaves the result as one would have.
func (s *session) End(finished bool) {
	for _, set := range s.warm {
		set.Release()
	}
	for v := range s.accounts {
		if !finished {
			v.Forget(s.made)
		}
	}
}

// Answer implements host.Session.
func (s *session) Answer(ctx context.Context, question *wire.MeasureResponse) (*wire.MeasureRequest, error) {
	if at := question.GetValues().GetSelection(); s.Scenarios[at.GetScenarios()] != nil {
		dates := len(s.Scenarios[at.GetScenarios()].Times)
		s.walking = dates > 1
		if s.walking {
			s.progress(float64(at.GetDate()) / float64(dates))
		}
	}
	if !s.walking {
		ctx = parallel.Watch(ctx, s.progress)
	}
	var reply wire.MeasureRequest
	var err error
	switch q := question.GetMessage().(type) {
	case *wire.MeasureResponse_Scenarios:
		reply.Message, err = s.scenarios(q.Scenarios)
	case *wire.MeasureResponse_Names:
		reply.Message, err = s.names(ctx, q.Names)
	case *wire.MeasureResponse_Levels:
		reply.Message, err = s.levels(ctx, q.Levels)
	case *wire.MeasureResponse_Book:
		reply.Message, err = s.book(ctx, q.Book)
	case *wire.MeasureResponse_Trades:
		reply.Message, err = s.trades(ctx, q.Trades)
	case *wire.MeasureResponse_Values:
		reply.Message, err = s.values(ctx, q.Values)
	case *wire.MeasureResponse_Cash:
		reply.Message, err = s.cash(ctx, q.Cash)
	case *wire.MeasureResponse_Classify:
		reply.Message, err = s.classify(ctx, q.Classify)
	case *wire.MeasureResponse_Shares:
		reply.Message, err = s.contributions(ctx, q.Shares)
	case *wire.MeasureResponse_Slopes:
		reply.Message, err = s.derivatives(ctx, q.Slopes)
	case *wire.MeasureResponse_Define:
		reply.Message, err = s.define(q.Define)
	case *wire.MeasureResponse_Branch:
		reply.Message, err = s.branch(ctx, q.Branch)
	case *wire.MeasureResponse_Bump:
		reply.Message, err = s.bump(ctx, q.Bump)
	case *wire.MeasureResponse_Drop:
		reply.Message, err = s.drop(q.Drop)
	case *wire.MeasureResponse_Subset:
		reply.Message, err = s.subset(q.Subset)
	case *wire.MeasureResponse_Cost:
		reply.Message, err = s.cost(q.Cost)
	case *wire.MeasureResponse_Fit:
		reply.Message, err = s.fit(ctx, q.Fit)
	case *wire.MeasureResponse_Predict:
		reply.Message, err = s.predict(ctx, q.Predict)
	case *wire.MeasureResponse_Folds:
		reply.Message, err = s.folds(ctx, q.Folds)
	case *wire.MeasureResponse_Surrogate:
		reply.Message, err = s.surrogate(q.Surrogate)
	default:
		err = s.measure.Misbehaved("asked a question that this version of Krigo does not know")
	}
	return &reply, err
}

// find looks up a handle that the measure has sent.
func find[T any](s *session, in map[string]*T, handle string) (*T, error) {
	if in[handle] == nil {
		return nil, s.measure.Misbehaved("asked about %q, which it was not given", handle)
	}
	return in[handle], nil
}
