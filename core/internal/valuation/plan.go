package valuation

import (
	"slices"

	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/factor"
)

// Planned is a group as it will be trained at each date, and the number of states that it will be priced in.
type Planned struct {
	GroupFit
	Least, Most int
}

// Plan returns the groups that the proxy will have under some scenarios, without pricing anything.
func (v *Valuation) Plan(set *scenario.Set) (groups []Planned) {
	moving := map[string]bool{}
	for _, name := range v.FactorNames() {
		_, remembered := factor.ParseMemory(name)
		remembered = remembered || factor.KindOf(name) == factor.State
		moving[name] = slices.Contains(set.Factors, name) || set.Paths() && remembered
	}
	for _, g := range split(v.Trades, moving, v.Proxy.Split) {
		t := trainer{learner: newLearner(v, g), states: &scenario.States{Count: set.Count}, fixed: v.Proxy.Points > 0}
		p, points := Planned{t.GroupFit, set.Count, set.Count}, t.firstSize()
		switch {
		case len(g.inputs) == 0:
			p.Least, p.Most = 1, 1
		case v.Proxy.Saved != nil:
			p.Least = min(t.auditSize(quickAudit(points)), set.Count)
		case !t.worthTraining(points):
		case t.fixed:
			p.Least, p.Most = points+t.auditSize(quickAudit(points)), points+t.auditSize(quickAudit(points))
		default:
			p.Least = points + quickAudit(points) + t.auditSize(thoroughAudit(set.Count))
		}
		groups = append(groups, p)
	}
	return groups
}
