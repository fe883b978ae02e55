// Package session answers the questions of a running measure.
package session

import (
	"context"
	"maps"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/internal/wire"
)

// World is what measures can ask about. A handle is a block's address.
type World struct {
	Market     *market.Market
	Scenarios  map[string]*scenario.Set
	Valuations map[string]*valuation.Valuation
	Surrogates map[string]*host.Instance
}

// Run runs a measure to its result.
func (w *World) Run(ctx context.Context, measure *host.Instance) (*wire.MeasureResult, error) {
	s := &session{World: w, measure: measure, sets: maps.Clone(w.Scenarios), valuations: maps.Clone(w.Valuations), accounts: map[*valuation.Valuation]*account{}}
	defer func() {
		for _, set := range s.warm {
			set.Release()
		}
	}()
	return measure.Measure(ctx, s.answer)
}

type session struct {
	*World
	measure    *host.Instance
	sets       map[string]*scenario.Set        // the workflow's, and the measure's own
	valuations map[string]*valuation.Valuation // likewise
	accounts   map[*valuation.Valuation]*account
	warm       []*scenario.Set // the least lately used first
	made       int             // sets
}

const warmSets = 4

func (s *session) answer(ctx context.Context, question *wire.MeasureResponse) (*wire.MeasureRequest, error) {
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
	case *wire.MeasureResponse_Shares:
		reply.Message, err = s.shares(ctx, q.Shares)
	case *wire.MeasureResponse_Slopes:
		reply.Message, err = s.slopes(ctx, q.Slopes)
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

func find[T any](s *session, in map[string]*T, handle string) (*T, error) {
	if in[handle] == nil {
		return nil, s.measure.Misbehaved("asked about %q, which it was not given", handle)
	}
	return in[handle], nil
}
