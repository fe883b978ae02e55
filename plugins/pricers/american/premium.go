package american

import (
	"math"

	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
)

// premium values early exercise: the interest earned on the strike, less the dividends paid
// on the share, for as long as the spot is below the boundary.
type premium struct {
	model
	integral *integral
	depth    []float64 // of the boundary below its ceiling, at each node
	top, now float64   // the log of the ceiling, and of the boundary today
}

func newPremium(m model) *premium {
	squares, rule := m.solve(), premiumRule()
	p := &premium{m, newIntegral(m, rule, 0), make([]float64, len(rule)), m.ceiling(), m.ceiling() - math.Sqrt(squares[knots-1])}
	for j := range rule {
		p.depth[j] = rule[j].depth(squares)
	}
	return p
}

// price returns the American price of a put, given its European price.
func (p *premium) price(put lognormal.Put, european float64) float64 {
	moneyness := math.Log(put.Spot / put.Strike)
	if moneyness <= p.now {
		return put.Strike - put.Spot
	}
	cash, shares := p.integral.sum(-1, moneyness-p.top, p.depth)
	return european + put.Strike*cash - put.Spot*shares
}
