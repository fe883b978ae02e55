package valuation

import (
	"fmt"
	"maps"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/internal/wire"
)

// tally is the groups that had one kind of failure under one set of scenarios, and the worst of them.
type tally struct {
	count int
	worst GroupFit
	fit   *Fit
}

func (t *tally) add(g GroupFit, f *Fit) {
	t.count++
	if t.count == 1 || g.RelativeError > t.worst.RelativeError {
		t.worst, t.fit = g, f
	}
}

func (t *tally) describe(groups int) string {
	text := t.worst.String()
	if t.fit.Set.Paths() {
		text += fmt.Sprintf(" at time %.4g", t.fit.Time)
	}
	if t.count > 1 {
		text += fmt.Sprintf(" and %d more of its %d groups", t.count-1, groups)
	}
	return text
}

// Warn reports, once for each set of scenarios, where the proxy failed its audit.
func (v *Valuation) Warn(diags *diag.List) {
	bySet := map[string][]*Fit{}
	for _, f := range v.AllFits() {
		bySet[f.Set.Address] = append(bySet[f.Set.Address], f)
	}
	for _, address := range slices.Sorted(maps.Keys(bySet)) {
		var missed, fellBack, notSaved tally
		groups := 0
		for _, f := range bySet[address] {
			for _, g := range f.Groups() {
				groups++
				switch {
				case g.Method == FellBack:
					fellBack.add(g, f)
				case g.Method == NotSaved && len(g.Factors) > 0:
					notSaved.add(g, f)
				case g.RelativeError > v.Proxy.Tolerance:
					missed.add(g, f)
				}
			}
		}
		advice := "Raise points, or remove it to train adaptively."
		if v.Proxy.Points == 0 || v.Proxy.Surrogate.Can(wire.Design) {
			advice = "Try other settings, or another surrogate."
		}
		if v.Proxy.Saved != nil {
			advice = "Train it again."
		}
		if notSaved.count > 0 {
			diags.Warnf(diag.Place{}, "%s repriced %s in full under %s: %s has no model for that time, "+
				"or for today's level of a factor that did not move in training.",
				v.Address, notSaved.describe(groups), address, v.Proxy.Load.Path)
		}
		if missed.count > 0 {
			diags.Warnf(diag.Place{}, "%s misses its tolerance (error %.3g%%, allowed %.3g%%) under %s, for %s. %s",
				v.Address, 100*missed.worst.RelativeError, 100*v.Proxy.Tolerance,
				address, missed.describe(groups), advice)
		}
		if fellBack.count > 0 {
			diags.Warnf(diag.Place{}, "%s did not reach its tolerance of %.3g%% with max_points = %d under %s, "+
				"so it fell back to full repricing for %s.",
				v.Address, 100*v.Proxy.Tolerance, v.Proxy.MaxPoints, address, fellBack.describe(groups))
		}
	}
}
