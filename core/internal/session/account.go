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
	valuation *valuation.Valuation
	today     bool                            // the measure has asked for today's prices
	fits      map[scenario.Key]*valuation.Fit // as this measure has refined them
	latest    *valuation.Fit                  // along paths, the only one with its values
	repriced  map[scenario.Key]*rowSet
	spent     pricing.Spent // on all else
}

// rowSet is some rows, as bits.
type rowSet struct {
	bits  big.Int
	count int
}

// account returns the account of the valuation with a handle, which is opened if it is new.
func (s *session) account(handle string) (*account, error) {
	v, err := find(s, s.valuations, handle)
	if err != nil {
		return nil, err
	}
	if s.accounts[v] == nil {
		s.accounts[v] = &account{
			valuation: v,
			fits:      map[scenario.Key]*valuation.Fit{},
			repriced:  map[scenario.Key]*rowSet{},
		}
	}
	return s.accounts[v], nil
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
			a.spent.Add(a.valuation.ExactCost(key, rows.count))
			delete(a.repriced, key)
		}
	}
}

// fit returns the proxy for a set's states at a date, with its values there if they are wanted.
func (a *account) fit(ctx context.Context, states *scenario.States, withValues bool) (*valuation.Fit, error) {
	kept := a.fits[states.Key]
	if kept != nil && kept.States != nil && (kept.Values != nil || !withValues) {
		return kept, nil
	}
	fit, err := a.valuation.Fit(ctx, states, withValues)
	if err != nil {
		return nil, err
	}
	a.fits[states.Key] = fit
	if states.Set.Paths() {
		if a.latest != nil && a.latest.Key != fit.Key {
			a.fits[a.latest.Key] = a.fits[a.latest.Key].WithoutValues()
		}
		a.latest = fit
	}
	return fit, nil
}

// isPartOf reports whether the account's valuation is whole, or a subset of it at any depth.
func (a *account) isPartOf(whole *valuation.Valuation) bool {
	for v := a.valuation; v != nil; v = v.Whole {
		if v == whole {
			return true
		}
	}
	return false
}

// cost answers with what the measure has spent on a valuation and its subsets. Revaluations are pricings
// for each trade, and points are training points for each trade and date.
func (s *session) cost(q *wire.CostQuestion) (*wire.MeasureRequest_Cost, error) {
	whole, err := s.account(q.GetValuation())
	if err != nil {
		return nil, err
	}
	var spent pricing.Spent
	points := 0
	dates := map[scenario.Key]bool{}
	for _, part := range s.accounts {
		if !part.isPartOf(whole.valuation) {
			continue
		}
		spent.Add(part.spent)
		countedInWhole := part != whole && whole.today
		if part.today && !countedInWhole {
			spent.Pricings += len(part.valuation.Trades)
		}
		for key, fit := range part.fits {
			spent.Add(fit.Spent)
			for _, g := range fit.Groups() {
				points += g.Points * g.Trades
				dates[key] = true
			}
		}
		for key, rows := range part.repriced {
			spent.Add(part.valuation.ExactCost(key, rows.count))
		}
	}
	trades := float64(len(whole.valuation.Trades))
	return &wire.MeasureRequest_Cost{Cost: &wire.CostAnswer{
		Revaluations:      float64(spent.Pricings) / trades,
		Points:            float64(points) / trades / float64(max(len(dates), 1)),
		PricingSeconds:    spent.Pricing.Seconds(),
		FittingSeconds:    spent.Fitting.Seconds(),
		PredictingSeconds: spent.Predicting.Seconds(),
	}}, nil
}
