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
		if position >= 0 && int(position) < len(v.Trades) && (i == 0 || position > q.GetTrades()[i-1]) {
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
	*account
	selection
	fit *valuation.Fit // nil if the answer is to be exact
}

// inquire trains the valuation's proxy, if it has one and is to be used: for the set with the
// given handle or, if that is empty, for the selection's.
func (s *session) inquire(ctx context.Context, handle string, q *wire.Selection, useProxy bool, trainedOn string) (in inquiry, err error) {
	if in.account, err = s.account(handle); err != nil {
		return in, err
	}
	if in.selection, err = s.selection(ctx, q); err != nil || in.Proxy == nil || !useProxy {
		return in, err
	}
	region := in.states
	if trainedOn != "" {
		set, err := find(s, s.sets, trainedOn)
		if err != nil {
			return in, err
		}
		date := slices.IndexFunc(set.Times, func(t float64) bool { return math.Abs(t-in.states.Time) < factor.Moment })
		if date < 0 { // the proxy knows nothing of this time, so the answer is exact
			return in, nil
		}
		if key := (scenario.Key{Set: set, Date: date}); key != in.states.Key && in.fits[key] != nil {
			in.fit = in.fits[key] // without making that set's paths again
			return in, nil
		}
		sel, err := s.selection(ctx, &wire.Selection{Scenarios: trainedOn, Date: int64(date)})
		if region = sel.states; err != nil {
			return in, err
		}
	}
	in.fit, err = in.account.fit(ctx, region, region.Key == in.states.Key)
	return in, err
}

func (sel selection) picked() *scenario.States { return sel.states.Pick(sel.rows, nil) }

func (s *session) today(ctx context.Context, handle string) (v *account, value float64, err error) {
	if v, err = s.account(handle); err != nil {
		return nil, 0, err
	}
	v.today = true
	value, err = v.Today(ctx)
	return v, value, err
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
		if answer.Surrogate = v.Proxy.Surrogate.GetName(); !v.Proxy.Surrogate.Can(wire.Design) {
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
	in, err := s.inquire(ctx, q.GetValuation(), q.GetSelection(), !q.GetExact() || q.GetLearn(), q.GetTrainedOn())
	if err != nil {
		return nil, err
	}
	answer := &wire.ValuesAnswer{}
	var values, stdDevs []float64
	switch own := in.fit != nil && in.fit.Key == in.states.Key; {
	case in.fit == nil || q.GetExact() && !own:
		in.noteRepriced(in.selection)
		values, err = in.Exact(ctx, in.states, in.rows)
	case q.GetExact():
		in.noteRepriced(in.selection)
		values, in.fits[in.states.Key], err = in.fit.Refine(ctx, in.rows)
	case own:
		values = stats.Pick(in.fit.Values, in.rows)
	default:
		values, err = in.fit.ValuesIn(ctx, in.picked(), &in.spent)
	}
	if err == nil && in.fit != nil && !q.GetExact() && in.fit.Approximate() {
		if answer.Approximate, answer.Rmse, answer.ByTrade = true, in.fit.RMSE, in.fit.KnowsTrades(); q.GetWantStdDev() {
			stdDevs, err = in.fit.StdDev(ctx, in.picked(), &in.spent)
		}
	}
	answer.Values, answer.StdDevs = wire.Pack(values), wire.Pack(stdDevs)
	return &wire.MeasureRequest_Values{Values: answer}, err
}

func (s *session) shares(ctx context.Context, q *wire.SharesQuestion) (*wire.MeasureRequest_Shares, error) {
	in, err := s.inquire(ctx, q.GetValuation(), q.GetSelection(), !q.GetExact(), "")
	if err != nil {
		return nil, err
	}
	weights, err := wire.Unpack(q.GetWeights(), len(in.rows))
	if err != nil {
		return nil, s.measure.Misbehaved("gave the wrong number of weights: %v", err)
	}
	var shares []float64
	if in.fit != nil && in.fit.KnowsTrades() {
		shares, err = in.fit.Contributions(ctx, in.picked(), weights, &in.spent)
	} else {
		in.noteRepriced(in.selection)
		shares, err = in.Contributions(ctx, in.picked(), weights)
	}
	return &wire.MeasureRequest_Shares{Shares: &wire.SharesAnswer{Values: wire.Pack(shares)}}, err
}

func (s *session) slopes(ctx context.Context, q *wire.SlopesQuestion) (*wire.MeasureRequest_Slopes, error) {
	in, err := s.inquire(ctx, q.GetValuation(), q.GetSelection(), true, q.GetTrainedOn())
	var first, second [][]float64
	if err == nil && in.fit != nil {
		first, second, err = in.fit.Derivatives(ctx, in.picked(), q.GetFactors(), &in.spent)
	}
	return &wire.MeasureRequest_Slopes{Slopes: &wire.SlopesAnswer{First: wire.PackAll(first, 0, len(in.rows)), Second: wire.PackAll(second, 0, len(in.rows))}}, err
}
