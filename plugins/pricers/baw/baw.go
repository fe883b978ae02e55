// Package baw is Barone-Adesi and Whaley's quadratic approximation for American options.
package baw

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/option"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the pricer.
func New() sdk.Component {
	return sdk.NewPricer(
		sdk.Info{Name: "baw", Version: release.Version, Doc: "American options by Barone-Adesi and Whaley's approximation."},
		sdk.NewProduct("american", pricer{}),
	)
}

type pricer struct{ lognormal.Vanillas }

func (pricer) Price(dst []float64, t option.Vanilla, states sdk.States) error {
	years := states.Until(t.Maturity)
	if years < 0 {
		return nil
	}
	asset, sign := lognormal.Read(states, t.Underlying), t.Sign()
	asset.European(dst, t.Contract, years)

	var early premium
	for i, spot := range asset.Spot {
		if m := (model{sign, asset.Vol[i], asset.Rate[i], asset.Dividend[i], years}); m != early.model {
			early = m.solve()
		}
		if moneyness := spot / (t.Strike + lognormal.Tiny); early.size > 0 && sign*(moneyness-early.critical) < 0 {
			dst[i] += t.Strike * early.size * math.Pow(moneyness/early.critical, early.power)
		}
		dst[i] = max(dst[i], sign*(spot-t.Strike))
	}
	return nil
}

// model is an option with a strike of 1.
type model struct{ sign, vol, rate, dividend, years float64 }

// premium is size·(spot/critical)^power, as long as the spot has not reached the critical one.
type premium struct {
	model
	size, critical, power float64
}

// solve finds the spot at which holding on meets exercising, in value and in slope. There is
// no premium if there is no such spot: if exercise earns no interest or dividend, it is either
// never best, or best only between two boundaries, which the method does not cover.
func (m model) solve() premium {
	earned := m.rate
	if m.sign > 0 {
		earned = m.dividend
	}
	spread := max(m.vol, 1e-6) * math.Sqrt(m.years)
	if earned < 0 || earned == 0 && m.sign*(m.dividend-m.rate) <= 0 || spread < 1e-12 {
		return premium{model: m}
	}
	variance, carry, annuity := spread*spread, (m.rate-m.dividend)*m.years, 1.0
	if interest := m.rate * m.years; interest != 0 {
		annuity = -math.Expm1(-interest) / interest
	}
	drift := carry - variance/2
	power := (-drift + m.sign*math.Sqrt(drift*drift+2*variance/annuity)) / variance

	at := func(logSpot float64) (p premium, excess float64) { // of holding on over exercising
		spot, d := math.Exp(logSpot), (logSpot+drift)/spread
		shares := 1 - math.Exp(-m.dividend*m.years)*distuv.UnitNormal.CDF(m.sign*(d+spread))
		cash := 1 - math.Exp(-m.rate*m.years)*distuv.UnitNormal.CDF(m.sign*d)
		p = premium{m, m.sign * shares * spot / power, spot, power}
		return p, p.size - m.sign*(spot*shares-cash)
	}
	hold, exercise := 0.0, m.sign*30
	if _, excess := at(exercise); !(excess < 0) {
		return premium{model: m}
	}
	for range 50 {
		if _, excess := at((hold + exercise) / 2); excess > 0 {
			hold = (hold + exercise) / 2
		} else {
			exercise = (hold + exercise) / 2
		}
	}
	p, _ := at(hold)
	return p
}
