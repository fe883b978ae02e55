package session

import (
	"context"

	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// bill is what a measure has learnt from a valuation. Each thing counts once, whether it
// was worked out for this measure or for an earlier one.
type bill struct {
	today    bool
	fits     map[*valuation.Fit]bool
	repriced map[*scenario.States][]bool
}

func (s *session) valuation(handle string) (*valuation.Valuation, *bill, error) {
	v, err := find(s, s.Valuations, handle)
	if s.bills[v] == nil {
		s.bills[v] = &bill{fits: map[*valuation.Fit]bool{}, repriced: map[*scenario.States][]bool{}}
	}
	return v, s.bills[v], err
}

func (s *session) today(ctx context.Context, handle string) (v *valuation.Valuation, value float64, err error) {
	v, bill, err := s.valuation(handle)
	if err != nil {
		return nil, 0, err
	}
	bill.today = true
	value, err = v.Today(ctx)
	return v, value, err
}

func (s *session) book(ctx context.Context, q *wire.BookQuestion) (*wire.MeasureRequest_Book, error) {
	v, value, err := s.today(ctx, q.GetValuation())
	if err != nil {
		return nil, err
	}
	return &wire.MeasureRequest_Book{Book: &wire.BookAnswer{Trades: int64(len(v.Trades)), Value: value}}, nil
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
	v, bill, err := s.valuation(q.GetValuation())
	if err != nil {
		return nil, err
	}
	sel, err := s.selection(ctx, q.GetSelection())
	if err != nil {
		return nil, err
	}
	if v.Proxy == nil || q.GetExact() {
		if bill.repriced[sel.states] == nil {
			bill.repriced[sel.states] = make([]bool, sel.states.Count)
		}
		for _, row := range sel.rows {
			bill.repriced[sel.states][row] = true
		}
		values, err := v.Exact(ctx, sel.states, sel.rows)
		return &wire.MeasureRequest_Values{Values: &wire.ValuesAnswer{Values: wire.Pack(values)}}, err
	}
	fit, err := v.Fit(ctx, sel.set, sel.states)
	if err != nil {
		return nil, err
	}
	bill.fits[fit] = true
	answer := &wire.ValuesAnswer{Values: wire.Pack(stats.Pick(fit.Values, sel.rows)), Approximate: fit.Approximate, Rmse: fit.RMSE}
	return &wire.MeasureRequest_Values{Values: answer}, nil
}

func (s *session) cost(q *wire.CostQuestion) (*wire.MeasureRequest_Cost, error) {
	v, bill, err := s.valuation(q.GetValuation())
	if err != nil {
		return nil, err
	}
	pricings := 0
	for fit := range bill.fits {
		pricings += fit.Pricings
	}
	count := func(priced ...bool) {
		for _, is := range priced {
			if is {
				pricings += len(v.Trades)
			}
		}
	}
	count(bill.today)
	for _, rows := range bill.repriced {
		count(rows...)
	}
	return &wire.MeasureRequest_Cost{Cost: &wire.CostAnswer{Revaluations: float64(pricings) / float64(len(v.Trades))}}, nil
}
