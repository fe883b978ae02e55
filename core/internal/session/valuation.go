package session

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

func (s *session) subset(q *wire.SubsetQuestion) (*wire.MeasureRequest_Subset, error) {
	v, err := find(s, s.valuations, q.GetValuation())
	if err != nil {
		return nil, err
	}
	var positions []int
	for i, position := range q.GetTrades() {
		ascending := i == 0 || position > q.GetTrades()[i-1]
		if ascending && position >= 0 && int(position) < len(v.Trades) {
			positions = append(positions, int(position))
		}
	}
	if len(positions) == 0 || len(positions) < len(q.GetTrades()) {
		return nil, s.measure.Misbehaved("asked for a subset that is not some of the trades, in order")
	}
	handle := fmt.Sprint(len(s.valuations))
	s.valuations[handle] = v.Subset(positions)
	return &wire.MeasureRequest_Subset{Subset: &wire.SubsetAnswer{Valuation: handle}}, nil
}

// inquiry is a question about a valuation in some scenarios.
type inquiry struct {
	account  *account
	selected selection
	fit      *valuation.Fit // nil if the answer is to be exact
}

// inquire trains the valuation's proxy, if it has one and is to be used: for the set with the
// handle trainedOn or, if that is empty, for the selection's.
func (s *session) inquire(
	ctx context.Context, handle string, q *wire.Selection, useProxy bool, trainedOn string,
) (in inquiry, err error) {
	in.account, err = s.account(handle)
	if err != nil {
		return in, err
	}
	in.selected, err = s.selection(ctx, q)
	if err != nil {
		return in, err
	}
	if in.account.valuation.Proxy == nil || !useProxy {
		return in, nil
	}
	if trainedOn == "" {
		in.fit, err = in.account.fit(ctx, in.selected.states, true)
	} else {
		in.fit, err = s.fitTrainedOn(ctx, in.account, trainedOn, in.selected.states)
	}
	return in, err
}

// fitTrainedOn returns the proxy for the set with a handle, at the time of some states. It returns nil
// if the set has no such date.
func (s *session) fitTrainedOn(
	ctx context.Context, a *account, handle string, states *scenario.States,
) (*valuation.Fit, error) {
	set, err := find(s, s.sets, handle)
	if err != nil {
		return nil, err
	}
	date := slices.IndexFunc(set.Times, func(t float64) bool { return math.Abs(t-states.Time) < factor.Moment })
	if date < 0 {
		return nil, nil
	}
	key := scenario.Key{Set: set, Date: date}
	if key != states.Key && a.fits[key] != nil {
		return a.fits[key], nil // without making that set's paths again
	}
	training, err := s.selection(ctx, &wire.Selection{Scenarios: handle, Date: int64(date)})
	if err != nil {
		return nil, err
	}
	return a.fit(ctx, training.states, training.states.Key == states.Key)
}

// today returns the valuation with a handle, priced in today's market, and its value.
func (s *session) today(ctx context.Context, handle string) (*valuation.Valuation, float64, error) {
	a, err := s.account(handle)
	if err != nil {
		return nil, 0, err
	}
	a.today = true
	value, err := a.valuation.Today(ctx)
	return a.valuation, value, err
}

func (s *session) book(ctx context.Context, q *wire.BookQuestion) (*wire.MeasureRequest_Book, error) {
	v, value, err := s.today(ctx, q.GetValuation())
	if err != nil {
		return nil, err
	}
	answer := &wire.BookAnswer{Trades: int64(len(v.Trades)), Value: value, Factors: v.Factors(), LastTime: v.LastTime()}
	answer.Curves = map[string]*wire.Curve{}
	for code, c := range s.Market.Curves {
		answer.Curves[code] = &wire.Curve{Times: c.Times, Rates: c.Rates}
	}
	if v.Proxy != nil {
		answer.Surrogate = v.Proxy.Surrogate.GetName()
		if !v.Proxy.Surrogate.Can(wire.Design) {
			answer.Regressor = string(v.Proxy.Address)
		}
	}
	return &wire.MeasureRequest_Book{Book: answer}, nil
}

func (s *session) trades(ctx context.Context, q *wire.TradesQuestion) (*wire.MeasureRequest_Trades, error) {
	v, _, err := s.today(ctx, q.GetValuation())
	if err != nil {
		return nil, err
	}
	trades, err := s.tradeRange(v.Trades, q)
	if err != nil {
		return nil, err
	}
	answer := &wire.TradesAnswer{}
	for _, t := range trades {
		answer.Positions = append(answer.Positions, t.Position())
	}
	return &wire.MeasureRequest_Trades{Trades: answer}, nil
}

// tradeRange returns the trades that a question is about.
func (s *session) tradeRange(all []*pricing.Trade, q *wire.TradesQuestion) ([]*pricing.Trade, error) {
	first, count := int(q.GetFirst()), int(q.GetCount())
	if first < 0 || count < 0 || count > len(all)-first {
		return nil, s.measure.Misbehaved("asked for %d trades from number %d of %d", count, first, len(all))
	}
	return all[first : first+count], nil
}

func (s *session) values(ctx context.Context, q *wire.ValuesQuestion) (*wire.MeasureRequest_Values, error) {
	useProxy := !q.GetExact() || q.GetLearn()
	in, err := s.inquire(ctx, q.GetValuation(), q.GetSelection(), useProxy, q.GetTrainedOn())
	if err != nil {
		return nil, err
	}
	values, err := in.values(ctx, q.GetExact())
	if err != nil {
		return nil, err
	}
	answer := &wire.ValuesAnswer{Values: wire.Pack(values)}
	if in.fit != nil && !q.GetExact() && in.fit.Approximate() {
		answer.Approximate = true
		answer.Rmse = in.fit.RMSE
		answer.ByTrade = in.fit.KnowsTrades()
	}
	if answer.GetApproximate() && q.GetWantStdDev() {
		stdDevs, err := in.fit.StdDev(ctx, in.selected.picked(), &in.account.spent)
		if err != nil {
			return nil, err
		}
		answer.StdDevs = wire.Pack(stdDevs)
	}
	return &wire.MeasureRequest_Values{Values: answer}, nil
}

// values returns the value in each selected row. A proxy that was trained for these very states learns
// from exact ones.
func (in inquiry) values(ctx context.Context, exact bool) ([]float64, error) {
	a, sel := in.account, in.selected
	trainedHere := in.fit != nil && in.fit.Key == sel.states.Key
	switch {
	case in.fit == nil || exact && !trainedHere:
		a.noteRepriced(sel)
		return a.valuation.Exact(ctx, sel.states, sel.rows)
	case exact:
		a.noteRepriced(sel)
		values, refined, err := in.fit.Refine(ctx, sel.rows)
		a.fits[sel.states.Key] = refined
		return values, err
	case trainedHere:
		return stats.Pick(in.fit.Values, sel.rows), nil
	default:
		return in.fit.ValuesIn(ctx, sel.picked(), &a.spent)
	}
}

// contributions answers with each trade's value, summed over the selected rows with weights.
func (s *session) contributions(ctx context.Context, q *wire.SharesQuestion) (*wire.MeasureRequest_Shares, error) {
	in, err := s.inquire(ctx, q.GetValuation(), q.GetSelection(), !q.GetExact(), "")
	if err != nil {
		return nil, err
	}
	weights, err := wire.Unpack(q.GetWeights(), len(in.selected.rows))
	if err != nil {
		return nil, s.measure.Misbehaved("gave the wrong number of weights: %v", err)
	}
	var sums []float64
	if in.fit != nil && in.fit.KnowsTrades() {
		sums, err = in.fit.Contributions(ctx, in.selected.picked(), weights, &in.account.spent)
	} else {
		in.account.noteRepriced(in.selected)
		sums, err = in.account.valuation.Contributions(ctx, in.selected.picked(), weights)
	}
	return &wire.MeasureRequest_Shares{Shares: &wire.SharesAnswer{Values: wire.Pack(sums)}}, err
}

// derivatives answers with the proxy's sensitivities to some factors. The answer is empty if it has none.
func (s *session) derivatives(ctx context.Context, q *wire.SlopesQuestion) (*wire.MeasureRequest_Slopes, error) {
	in, err := s.inquire(ctx, q.GetValuation(), q.GetSelection(), true, q.GetTrainedOn())
	if err != nil {
		return nil, err
	}
	var first, second [][]float64
	if in.fit != nil {
		first, second, err = in.fit.Derivatives(ctx, in.selected.picked(), q.GetFactors(), &in.account.spent)
	}
	rows := len(in.selected.rows)
	answer := &wire.SlopesAnswer{First: wire.PackAll(first, 0, rows), Second: wire.PackAll(second, 0, rows)}
	return &wire.MeasureRequest_Slopes{Slopes: answer}, err
}
