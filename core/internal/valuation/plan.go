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
		pathDependent := remembered || factor.KindOf(name) == factor.State
		moving[name] = slices.Contains(set.Factors, name) || set.Paths() && pathDependent
	}
	for _, g := range split(v.Trades, moving, v.Proxy.Split) {
		least, most := v.Proxy.pricedStates(len(g.inputs), set.Count)
		groups = append(groups, Planned{GroupFit: newLearner(v, g).summary, Least: least, Most: most})
	}
	return groups
}

// pricedStates bounds the number of states, out of so many, that a group will be priced in.
func (p *Proxy) pricedStates(inputs, states int) (least, most int) {
	points := p.startingPoints(inputs)
	fixed := p.Points > 0
	cost := p.trainingCost(points, states, fixed)
	switch {
	case inputs == 0:
		return 1, 1
	case p.Saved != nil:
		return min(p.auditSize(quickAudit(points)), states), states
	case !p.worthTraining(points, states, fixed):
		return states, states
	case fixed:
		return cost, cost
	default:
		return cost, states
	}
}

// startingPoints returns the size of the first design for a group with so many inputs.
func (p *Proxy) startingPoints(inputs int) int {
	if p.Points != 0 {
		return p.Points
	}
	return min(max(17, 6*inputs), p.MaxPoints)
}

// trainingCost returns the number of states that are priced to fit on so many points and audit the fit.
func (p *Proxy) trainingCost(points, states int, fixed bool) int {
	cost := points
	for _, size := range p.auditSizes(points, states, fixed) {
		cost += size
	}
	return cost
}

// worthTraining reports whether a surrogate is cheap enough. A user who fixes the points has a
// budget to keep to. Otherwise an approximation is worth its error only if it saves half.
func (p *Proxy) worthTraining(points, states int, fixed bool) bool {
	cost := p.trainingCost(points, states, fixed)
	if fixed {
		return cost < states
	}
	return 2*cost <= states
}
