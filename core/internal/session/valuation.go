package session

import (
	"context"

	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// account is what a measure has learnt from a valuation. Each thing counts once, whether it
// was worked out for this measure or for an earlier one.
type account struct {
	*valuation.Valuation
	today    bool
	fits     map[*scenario.States]*valuation.Fit // as this measure has refined them
	repriced map[*scenario.States][]bool
	spent    valuation.Spent // on all else
}

func (s *session) account(handle string) (*account, error) {
	v, err := find(s, s.Valuations, handle)
	if s.accounts[v] == nil {
		s.accounts[v] = &account{Valuation: v, fits: map[*scenario.States]*valuation.Fit{}, repriced: map[*scenario.States][]bool{}}
	}
	return s.accounts[v], err
}

func (a *account) noteRepriced(sel selection) {
	if a.repriced[sel.states] == nil {
		a.repriced[sel.states] = make([]bool, sel.states.Count)
	}
	for _, row := range sel.rows {
		a.repriced[sel.states][row] = true
	}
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
	region := in.selection
	if trainedOn != "" {
		if region, err = s.selection(ctx, &wire.Selection{Scenarios: trainedOn, Date: q.GetDate()}); err != nil {
			return in, err
		}
	}
	if in.fits[region.states] == nil {
		if in.fits[region.states], err = in.Fit(ctx, region.set, region.states); err != nil {
			return in, err
		}
	}
	in.fit = in.fits[region.states]
	return in, nil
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
	answer := &wire.BookAnswer{Trades: int64(len(v.Trades)), Value: value, Factors: v.Factors()}
	if v.Proxy != nil {
		answer.Surrogate = v.Proxy.Surrogate.GetName()
	}
	return &wire.MeasureRequest_Book{Book: answer}, nil
}

func (s *session) trades(ctx context.Context, q *wire.TradesQuestion) (*wire.MeasureRequest_Trades, error) {
	v, _, err := s.today(ctx, q.GetValuation())
	if err != nil {
		return nil, err
	}
	first, count := int(q.GetFirst()), int(q.GetCount())
	if first < 0 || count < 0 || count > len(v.Trades)-first {
		return nil, s.measure.Misbehaved("asked for %d trades from number %d of %d", count, first, len(v.Trades))
	}
	answer := &wire.TradesAnswer{}
	for _, t := range v.Trades[first:][:count] {
		answer.Positions = append(answer.Positions, t.Position())
	}
	return &wire.MeasureRequest_Trades{Trades: answer}, nil
}

func (s *session) values(ctx context.Context, q *wire.ValuesQuestion) (*wire.MeasureRequest_Values, error) {
	in, err := s.inquire(ctx, q.GetValuation(), q.GetSelection(), !q.GetExact() || q.GetLearn(), q.GetTrainedOn())
	if err != nil {
		return nil, err
	}
	answer := &wire.ValuesAnswer{}
	var values, stdDevs []float64
	switch own := in.fit != nil && in.fit.States == in.states; {
	case in.fit == nil || q.GetExact() && !own:
		in.noteRepriced(in.selection)
		values, err = in.Exact(ctx, in.states, in.rows)
	case q.GetExact():
		in.noteRepriced(in.selection)
		values, in.fits[in.states], err = in.fit.Refine(ctx, in.rows)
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
		shares, err = in.fit.Shares(ctx, in.picked(), weights, &in.spent)
	} else {
		in.noteRepriced(in.selection)
		shares, err = in.Shares(ctx, in.picked(), weights)
	}
	return &wire.MeasureRequest_Shares{Shares: &wire.SharesAnswer{Values: wire.Pack(shares)}}, err
}

func (s *session) slopes(ctx context.Context, q *wire.SlopesQuestion) (*wire.MeasureRequest_Slopes, error) {
	in, err := s.inquire(ctx, q.GetValuation(), q.GetSelection(), true, q.GetTrainedOn())
	var first, second [][]float64
	if err == nil && in.fit != nil {
		first, second, err = in.fit.Slopes(ctx, in.picked(), q.GetFactors(), &in.spent)
	}
	return &wire.MeasureRequest_Slopes{Slopes: &wire.SlopesAnswer{First: wire.PackAll(first, 0, len(in.rows)), Second: wire.PackAll(second, 0, len(in.rows))}}, err
}

func (s *session) cost(q *wire.CostQuestion) (*wire.MeasureRequest_Cost, error) {
	a, err := s.account(q.GetValuation())
	if err != nil {
		return nil, err
	}
	spent, points := a.spent, 0
	if a.today {
		spent.Pricings += len(a.Trades)
	}
	for _, fit := range a.fits {
		spent.Add(fit.Spent)
		for _, g := range fit.Groups() {
			points += g.Points * g.Trades
		}
	}
	for states, repriced := range a.repriced {
		rows := 0
		for _, is := range repriced {
			if is {
				rows++
			}
		}
		spent.Add(a.ExactCost(states, rows))
	}
	trades := float64(len(a.Trades))
	return &wire.MeasureRequest_Cost{Cost: &wire.CostAnswer{
		Revaluations: float64(spent.Pricings) / trades, Points: float64(points) / trades,
		PricingSeconds: spent.Pricing.Seconds(), FittingSeconds: spent.Fitting.Seconds(), PredictingSeconds: spent.Predicting.Seconds(),
	}}, nil
}
