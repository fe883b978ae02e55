// Package baw is Barone-Adesi and Whaley's quadratic approximation for American options:
// "Efficient Analytic Approximation of American Option Values", Journal of Finance, 1987.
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
		sdk.Info{
			Name:    "baw",
			Version: release.Version,
			Doc:     "American options by Barone-Adesi and Whaley's approximation.",
		},
		sdk.NewProduct("american", pricer{}),
	)
}

type pricer struct{ lognormal.Vanillas }

func (pricer) Price(dst []float64, t option.Vanilla, states sdk.States) error {
	years := states.Until(t.Maturity)
	if years < 0 {
		return nil
	}
	asset := lognormal.Read(states, t.Underlying)
	sign := t.Sign()
	asset.European(dst, t.Contract, years)

	var early premium
	for i, spot := range asset.Spot {
		m := model{sign: sign, vol: asset.Vol[i], rate: asset.Rate[i], dividend: asset.Dividend[i], years: years}
		if m != early.model {
			early = m.solve()
		}
		moneyness := spot / (t.Strike + lognormal.Tiny)
		if early.coefficient > 0 && sign*(moneyness-early.critical) < 0 {
			dst[i] += t.Strike * early.coefficient * math.Pow(moneyness/early.critical, early.exponent)
		}
		dst[i] = max(dst[i], sign*(spot-t.Strike))
	}
	return nil
}

// model is an option with a strike of 1. Its sign is 1 for a call and −1 for a put.
type model struct{ sign, vol, rate, dividend, years float64 }

// premium is the value of early exercise, coefficient·(spot/critical)^exponent, as long as the
// spot has not reached the critical one.
type premium struct {
	model                           model // that it was solved for
	coefficient, critical, exponent float64
}

// solve finds the critical spot S, at which holding on meets exercising, in value and in slope.
// With φ the sign, r the rate, q the dividend yield and T the years to run, the exponent γ is the
// root with the sign of φ of
//
//	σ²/2·γ² + (r − q − σ²/2)·γ − r/(1 − e^(−rT)) = 0
//
// and the coefficient A and S satisfy
//
//	A = φ·(1 − e^(−qT)·Φ(φ·d₁))·S/γ
//	European(S) + A = φ·(S − 1)
//
// There is no premium if there is no such spot: if exercise earns no interest or dividend, it is
// either never best, or best only between two boundaries, which the method does not cover.
func (m model) solve() premium {
	earned := m.rate
	if m.sign > 0 {
		earned = m.dividend
	}
	stdDev := max(m.vol, 1e-6) * math.Sqrt(m.years)
	if earned < 0 || (earned == 0 && m.sign*(m.dividend-m.rate) <= 0) || stdDev < 1e-12 {
		return premium{model: m}
	}
	variance := stdDev * stdDev
	carry := (m.rate - m.dividend) * m.years
	annuity := 1.0 // (1 − e^(−rT)) / (rT)
	if interest := m.rate * m.years; interest != 0 {
		annuity = -math.Expm1(-interest) / interest
	}
	drift := carry - variance/2
	exponent := (-drift + m.sign*math.Sqrt(drift*drift+2*variance/annuity)) / variance

	// try takes a spot as the critical one, and returns the excess of holding on over exercising.
	try := func(logSpot float64) (p premium, excess float64) {
		spot := math.Exp(logSpot)
		d2 := (logSpot + drift) / stdDev
		shares := 1 - math.Exp(-m.dividend*m.years)*distuv.UnitNormal.CDF(m.sign*(d2+stdDev))
		cash := 1 - math.Exp(-m.rate*m.years)*distuv.UnitNormal.CDF(m.sign*d2)
		p = premium{model: m, coefficient: m.sign * shares * spot / exponent, critical: spot, exponent: exponent}
		return p, p.coefficient - m.sign*(spot*shares-cash)
	}

	// Bisect on the log of the spot, between the strike and far in the money.
	hold, exercise := 0.0, m.sign*30
	if _, excess := try(exercise); !(excess < 0) {
		return premium{model: m}
	}
	for range 50 {
		middle := (hold + exercise) / 2
		if _, excess := try(middle); excess > 0 {
			hold = middle
		} else {
			exercise = middle
		}
	}
	p, _ := try(hold)
	return p
}
