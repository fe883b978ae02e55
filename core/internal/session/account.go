package session

import (
	"context"
	"math/big"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/internal/wire"
)

// account is what a measure has learnt from a valuation. Each thing counts once, whether it
// was worked out for this measure or for an earlier one.
type account struct {
	*valuation.Valuation
	today    bool
	fits     map[scenario.Key]*valuation.Fit // as this measure has refined them
	latest   *valuation.Fit                  // along paths, the only one with its values
	repriced map[scenario.Key]*rowSet
	spent    pricing.Spent // on all else
}

// rowSet is some rows, as bits.
type rowSet struct {
	bits  big.Int
	count int
}

func (s *session) account(handle string) (*account, error) {
	v, err := find(s, s.valuations, handle)
	if s.accounts[v] == nil {
		s.accounts[v] = &account{Valuation: v, fits: map[scenario.Key]*valuation.Fit{}, repriced: map[scenario.Key]*rowSet{}}
	}
	return s.accounts[v], err
}

func (a *account) noteRepriced(sel selection) {
	rows := a.repriced[sel.states.Key]
	if rows == nil {
		rows = &rowSet{}
		a.repriced[sel.states.Key] = rows
	}
	for _, row := range slices.Backward(sel.rows) { // so that the bits grow once
		if rows.bits.Bit(row) == 0 {
			rows.bits.SetBit(&rows.bits, row, 1)
			rows.count++
		}
	}
}

// settle keeps the cost of what was repriced in a set, and forgets which rows those were.
func (a *account) settle(set *scenario.Set) {
	for key, rows := range a.repriced {
		if key.Set == set {
			a.spent.Add(a.ExactCost(key, rows.count))
			delete(a.repriced, key)
		}
	}
}

// fit returns the proxy for a set's states at a date, with its values there if they are wanted.
func (a *account) fit(ctx context.Context, states *scenario.States, withValues bool) (fit *valuation.Fit, err error) {
	if fit = a.fits[states.Key]; fit != nil && fit.States != nil && (fit.Values != nil || !withValues) {
		return fit, nil
	}
	if fit, err = a.Fit(ctx, states, withValues); err != nil {
		return nil, err
	}
	if a.fits[states.Key] = fit; states.Set.Paths() {
		if a.latest != nil && a.latest.Key != fit.Key {
			a.fits[a.latest.Key] = a.fits[a.latest.Key].WithoutValues()
		}
		a.latest = fit
	}
	return fit, nil
}

func (s *session) cost(q *wire.CostQuestion) (*wire.MeasureRequest_Cost, error) {
	a, err := s.account(q.GetValuation())
	if err != nil {
		return nil, err
	}
	var spent pricing.Spent
	points, dates := 0, map[scenario.Key]bool{}
	for v, part := range s.accounts {
		for v != nil && v != a.Valuation {
			v = v.Whole
		}
		if v == nil {
			continue
		}
		if spent.Add(part.spent); part.today && (part == a || !a.today) {
			spent.Pricings += len(part.Trades)
		}
		for key, fit := range part.fits {
			spent.Add(fit.Spent)
			for _, g := range fit.Groups() {
				points, dates[key] = points+g.Points*g.Trades, true
			}
		}
		for key, rows := range part.repriced {
			spent.Add(part.ExactCost(key, rows.count))
		}
	}
	trades := float64(len(a.Trades))
	return &wire.MeasureRequest_Cost{Cost: &wire.CostAnswer{
		Revaluations: float64(spent.Pricings) / trades, Points: float64(points) / trades / float64(max(len(dates), 1)),
		PricingSeconds: spent.Pricing.Seconds(), FittingSeconds: spent.Fitting.Seconds(), PredictingSeconds: spent.Predicting.Seconds(),
	}}, nil
}
