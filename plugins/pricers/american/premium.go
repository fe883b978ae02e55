package american

import (
	"math"

	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
)

// premium values early exercise: the interest earned on the strike, less the dividends paid
// on the share, for as long as the spot is below the boundary.
type premium struct {
	model             model      // that the boundary was last solved for
	boundary, accrual *integrals // of the boundary's equation, and of the premium

	logBoundaryAtExpiry, logBoundaryToday float64
}

// set solves for the model's boundary, unless it is the one already held.
func (p *premium) set(m model) {
	if p.model == m {
		return
	}
	if p.boundary == nil || p.boundary.rule != m.rule() {
		p.boundary = newIntegrals(m.rule())
		p.accrual = newIntegrals(premiumRule())
	}
	squares := m.solve(p.boundary)
	p.model = m
	p.logBoundaryAtExpiry = m.logBoundaryAtExpiry()
	p.logBoundaryToday = p.logBoundaryAtExpiry - math.Sqrt(squares[knots-1])
	p.accrual.set(m)
	p.accrual.rule.interpolate(p.accrual.depth, &squares)
}

// price returns the American price of a put, given its European price. For a spot S above the
// boundary, a strike K and T years to run, the difference is (Kim, 1990)
//
//	∫₀ᵀ r·K·e^(−rt)·Φ(−d₋(t, z)) − q·S·e^(−qt)·Φ(−d₊(t, z)) dt,  z = S / (K·B(T−t))
//
// with B and d± as in [model.solve].
func (p *premium) price(put lognormal.Put, european float64) float64 {
	logMoneyness := math.Log(put.Spot / put.Strike)
	if logMoneyness <= p.logBoundaryToday {
		return put.Strike - put.Spot
	}
	p.accrual.setArguments(0, premiumNodes, -1, logMoneyness-p.logBoundaryAtExpiry)
	p.accrual.applyCDF()
	cash, shares := p.accrual.sum(0, premiumNodes)
	return european + put.Strike*cash - put.Spot*shares
}
