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
	byID := map[string]*pricing.Trade{}
	for _, t := range v.Trades {
		byID[t.ID] = t
	}
	mostCovered := -1
	for _, fit := range v.Proxy.Saved.Fits {
		if math.Abs(fit.Time-states.Time) >= factor.Moment {
			continue
		}
		var groups []group
		var trades []*pricing.Trade // with nil for one that this valuation lacks
		covered := 0                // pairs of a trade and a state
		for i, saved := range fit.Groups {
			g := group{inputs: saved.Inputs, cluster: saved.Cluster, saved: &fit.Groups[i]}
			for _, place := range saved.Trades {
				g.trades = append(g.trades, byID[v.Proxy.Saved.Trades[place].ID])
			}
			l := learner{group: g, book: v.Book, low: saved.Low, high: saved.High}
			if l.canRestore(states) {
				covered += len(g.trades) * (states.Count - len(l.outliers(states)))
			}
			groups = append(groups, g)
			trades = append(trades, g.trades...)
		}
		sameTrades := len(trades) == len(v.Trades) && !slices.Contains(trades, nil)
		if sameTrades && covered > mostCovered {
			best, mostCovered = groups, covered
		}
	}
	return best
}

// canRestore reports whether a saved group has a model, and the factors that were still are where they were.
func (l *learner) canRestore(states *scenario.States) bool {
	saved := l.group.saved
	if saved == nil || saved.Model == nil {
		return false
	}
	for name, level := range saved.Still {
		if !allEqual(l.levels(states, name), level) {
			return false
		}
	}
	return true
}

// load takes the model of the learner's saved group.
func (l *learner) load() {
	saved := l.group.saved
	l.model = saved.Model
	l.scale = saved.Scale
	l.low, l.high = saved.Low, saved.High
	l.summary.Points = saved.Points
	l.quantities = nil
	if saved.ByTrade {
		l.quantities = quantitiesOf(l.group.trades)
	}
}

// restore values a group by its saved model, and in full outside the range that it was trained for.
// Its error is measured anew, on these states.
func (t *trainer) restore(ctx context.Context) (err error) {
	l := t.learner
	if !l.canRestore(t.states) {
		return t.priceAll(ctx, NotSaved)
	}
	l.load()
	outside := l.outliers(t.states)
	l.summary.Outside = len(outside)
	var inside []int
	for row := range t.states.Count {
		if _, out := slices.BinarySearch(outside, row); !out {
			inside = append(inside, row)
		}
	}
	size := l.proxy.auditSize(quickAudit(l.summary.Points))
	if len(inside) <= size {
		return t.priceAll(ctx, Cheaper)
	}
	t.known, err = l.price(ctx, l.control, t.states)
	if err != nil {
		return err
	}
	t.predicted, err = l.predict(ctx, t.states)
	if err != nil {
		return err
	}

	// The audit takes the middle one of each of some equal runs of the states inside. Those outside are
	// exact, so the weights sum to the share that is inside.
	for i := range size {
		l.audit.rows = append(l.audit.rows, inside[(2*i+1)*len(inside)/(2*size)])
	}
	weight := float64(len(inside)) / float64(size*t.states.Count)
	l.audit.weights = slices.Repeat([]float64{weight}, size)
	l.audit.outputs, l.audit.gaps, err = l.observe(ctx, t.states.Pick(l.audit.rows, l.carried))
	if err != nil {
		return err
	}
	t.scoreAudit() // a failure earns a warning later

	l.summary.Method = BySurrogate
	l.summary.Audited = size
	l.summary.Loaded = true
	l.loadedFor = t.states.Key
	l.outlierGaps = stats.Pick(t.predicted, outside)
	return nil
}

// replaceOutliers puts exact gaps in place of a saved model's predictions beyond its range.
func (l *learner) replaceOutliers(ctx context.Context, states *scenario.States, gaps []float64) (err error) {
	rows := l.outliers(states)
	exact := l.outlierGaps
	if states.Set == nil || states.Key != l.loadedFor {
		exact, err = l.gap(ctx, l.batches, states.Pick(rows, l.carried))
		if err != nil {
			return err
		}
	}
	for i, row := range rows {
		gaps[row] = exact[i]
	}
	return nil
}
