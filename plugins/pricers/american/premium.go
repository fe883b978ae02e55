package american

import (
	"math"

	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
)

// premium values early exercise: the interest earned on the strike, less the dividends paid
// on the share, for as long as the spot is below the boundary.
type premium struct {
	model
	boundary, accrual *integrals
	top, now          float64 // the log of the ceiling, and of the boundary today
}

func (p *premium) set(m model) {
	if p.model == m {
		return
	}
	if p.boundary == nil || p.boundary.rule != m.rule() {
		p.boundary, p.accrual = newIntegrals(m.rule()), newIntegrals(premiumRule())
	}
	squares := m.solve(p.boundary)
	p.model, p.top, p.now = m, m.ceiling(), m.ceiling()-math.Sqrt(squares[knots-1])
	p.accrual.set(m)
	p.accrual.interpolate(p.accrual.depth, &squares)
}

// price returns the American price of a put, given its European price.
func (p *premium) price(put lognormal.Put, european float64) float64 {
	moneyness := math.Log(put.Spot / put.Strike)
	if moneyness <= p.now {
		return put.Strike - put.Spot
	}
	p.accrual.pose(0, premiumNodes, -1, moneyness-p.top)
	p.accrual.evaluate()
	cash, shares := p.accrual.sum(0, premiumNodes)
	return european + put.Strike*cash - put.Spot*shares
}
