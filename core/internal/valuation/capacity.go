package valuation

import (
	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/scenario"
)

// maxFidelities bounds the low_fidelity blocks of a proxy. Each routes the whole portfolio again.
const maxFidelities = 100

// CheckPoints reports a proxy that would start to train, under some scenarios, on more points than its
// surrogate takes. It does not matter how many the settings ask for if the scenarios are so few that
// they are repriced in full. An adaptive proxy whose max_points is out of reach earns a warning.
func (v *Valuation) CheckPoints(set *scenario.Set, diags *diag.List) {
	p := v.Proxy
	if p == nil || p.Surrogate == nil || p.Load != nil {
		return
	}
	lowFidelity := 0
	for _, f := range p.LowFidelity {
		lowFidelity += min(f.Points, set.Count)
	}
	smallestLimit := min(p.Surrogate.MaxPoints(1), p.Surrogate.MaxPoints(len(v.Trades)))
	if max(p.Points, p.MaxPoints) <= smallestLimit-lowFidelity {
		return // without splitting the book, which takes time if it is large
	}
	for _, g := range v.Plan(set) {
		trained := len(g.Factors) > 0 && g.Least < set.Count
		if !trained {
			continue
		}
		limit := p.Surrogate.MaxPoints(1)
		if p.ByTrade {
			limit = p.Surrogate.MaxPoints(g.Trades)
		}
		first := p.startingPoints(len(g.Factors))
		switch {
		case first > limit:
			diags.Errorf(p.At.Of("points"), "%d points are too many for %s: with its settings the limit is %d. "+
				"Lower points, or choose other settings or another surrogate.", first, p.Surrogate, limit)
			return
		case first+lowFidelity > limit:
			largest := p.LowFidelity[len(p.LowFidelity)-1]
			diags.Errorf(largest.At.Of("points"),
				"the points of all fidelities come to %d, and the limit of %s is %d. Lower points.",
				first+lowFidelity, p.Surrogate, limit)
			return
		case p.Points == 0 && p.MaxPoints > limit-lowFidelity:
			diags.Warnf(p.At.Of("max_points"),
				"max_points is %d, but training will stop at %d, as the limit of %s is %d",
				p.MaxPoints, limit-lowFidelity, p.Surrogate, limit)
		}
	}
}

// room returns how many more points the learner's surrogate can take.
func (l *learner) room() int {
	room := l.proxy.Surrogate.MaxPoints(len(l.outputs)) - len(l.points[0])
	for _, points := range l.summary.LowFidelityPoints {
		room -= points
	}
	return room
}
