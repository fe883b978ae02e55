package valuation

import (
	"context"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/stats"
)

// savedGroups returns the groups of the saved fit, of these trades at the states' time, whose ranges
// hold the most states. It returns nil if there is none.
func (v *Valuation) savedGroups(states *scenario.States) (best []group) {
	byID, most := map[string]*pricing.Trade{}, -1
	for _, t := range v.Trades {
		byID[t.ID] = t
	}
	for _, fit := range v.Proxy.Saved.Fits {
		if math.Abs(fit.Time-states.Time) >= factor.Moment {
			continue
		}
		var groups []group
		var trades []*pricing.Trade
		covered := 0
		for i, saved := range fit.Groups {
			g := group{inputs: saved.Inputs, cluster: saved.Cluster, saved: &fit.Groups[i]}
			for _, place := range saved.Trades {
				g.trades = append(g.trades, byID[v.Proxy.Saved.Trades[place].ID])
			}
			if l := (learner{group: g, book: v.Book, low: saved.Low, high: saved.High}); l.canRestore(states) {
				covered += len(g.trades) * (states.Count - len(l.outliers(states)))
			}
			groups, trades = append(groups, g), append(trades, g.trades...)
		}
		if len(trades) == len(v.Trades) && !slices.Contains(trades, nil) && covered > most {
			best, most = groups, covered
		}
	}
	return best
}

// canRestore reports whether a saved group has a model, and the factors that were still are where they were.
func (l *learner) canRestore(states *scenario.States) bool {
	if l.saved == nil || l.saved.Model == nil {
		return false
	}
	for name, level := range l.saved.Still {
		if slices.ContainsFunc(l.levels(states, name), func(x float64) bool { return x != level }) {
			return false
		}
	}
	return true
}

// restore values a group by its saved model, and in full outside the range that it was trained for.
// Its error is measured anew, on these states.
func (t *trainer) restore(ctx context.Context) (err error) {
	defer func() { t.Revaluations = float64(t.spent.Pricings) / float64(t.Trades) }()
	if !t.canRestore(t.states) {
		return t.priceAll(ctx, NotSaved)
	}
	t.model, t.scale, t.low, t.high, t.GroupFit.Points, t.quantities = t.saved.Model, t.saved.Scale, t.saved.Low, t.saved.High, t.saved.Points, nil
	for i := 0; t.saved.ByTrade && i < len(t.trades); i++ {
		t.quantities = append(t.quantities, t.trades[i].Quantity)
	}
	outside := t.outliers(t.states)
	var inside []int
	for row := range t.states.Count {
		if _, out := slices.BinarySearch(outside, row); !out {
			inside = append(inside, row)
		}
	}
	size := t.auditSize(quickAudit(t.GroupFit.Points))
	if t.Outside = len(outside); len(inside) <= size {
		return t.priceAll(ctx, Cheaper)
	}
	if t.known, err = t.price(ctx, t.control, t.states); err != nil {
		return err
	}
	if t.predicted, err = t.predict(ctx, t.states); err != nil {
		return err
	}
	for i := range size {
		t.audit.rows = append(t.audit.rows, inside[(2*i+1)*len(inside)/(2*size)])
	}
	t.audit.weights = slices.Repeat([]float64{float64(len(inside)) / float64(size*t.states.Count)}, size)
	if t.audit.outputs, t.audit.gaps, err = t.observe(ctx, t.states.Pick(t.audit.rows, t.carried)); err != nil {
		return err
	}
	t.judge()
	t.Method, t.Audited, t.Loaded, t.own, t.ownGaps = BySurrogate, size, true, t.states.Key, stats.Pick(t.predicted, outside)
	return nil
}

// mendOutliers puts exact gaps in place of a saved model's predictions beyond its range.
func (l *learner) mendOutliers(ctx context.Context, states *scenario.States, gaps []float64) (err error) {
	rows, exact := l.outliers(states), l.ownGaps
	if states.Set == nil || states.Key != l.own {
		if exact, err = l.gap(ctx, l.batches, states.Pick(rows, l.carried)); err != nil {
			return err
		}
	}
	for i, row := range rows {
		gaps[row] = exact[i]
	}
	return nil
}
