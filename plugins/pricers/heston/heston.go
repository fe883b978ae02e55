// Package heston prices European options under Heston's model, by Fang and Oosterlee's
// expansion of the density in cosines (the COS method).
package heston

import (
	"math"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/option"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the pricer.
func New() sdk.Component {
	return sdk.NewPricer(
		sdk.Info{
			Name:    "heston",
			Version: release.Version,
			Doc:     "European options under Heston's model, by the COS method.",
		},
		sdk.NewProduct("european", pricer{}).AsDefault(),
	)
}

type pricer struct{ option.Classifier }

func (pricer) Decline(t option.Vanilla, m *sdk.Market) string {
	if _, ok := m.Level(t.Underlying.Variance()); !ok {
		return string(t.Underlying) + " has no Heston parameters"
	}
	return ""
}

func (pricer) Factors(t option.Vanilla) []sdk.Factor {
	kappa, theta, xi, rho := t.Underlying.Heston()
	return []sdk.Factor{
		t.Underlying.Spot(), t.Underlying.Variance(), t.Underlying.Dividend(), sdk.Rate,
		kappa, theta, xi, rho,
	}
}

func (pricer) Price(dst []float64, t option.Vanilla, states sdk.States) error {
	years := states.Until(t.Maturity)
	if years < 0 {
		return nil
	}
	equity := t.Underlying
	kappaFactor, thetaFactor, xiFactor, rhoFactor := equity.Heston()
	kappa := states.Levels(kappaFactor)
	theta := states.Levels(thetaFactor)
	xi := states.Levels(xiFactor)
	rho := states.Levels(rhoFactor)
	variance := states.Levels(equity.Variance())
	dividend := states.Levels(equity.Dividend())
	rate := states.Levels(sdk.Rate)

	// States with the same parameters, and variances in one band, share an expansion.
	var last model
	expansions := map[varianceBand]*expansion{}
	for i, spot := range states.Levels(equity.Spot()) {
		m := model{kappa: kappa[i], theta: theta[i], xi: xi[i], rho: rho[i], years: years}
		v := max(variance[i], 0)
		if m != last {
			last = m
			clear(expansions)
		}
		forward := spot*math.Exp((rate[i]-dividend[i])*years) + lognormal.Tiny
		price := max(t.Strike-forward, 0) // of the put, undiscounted
		if m.totalVariance(v) > 1e-16 && t.Strike > 0 {
			band := bandOf(v)
			if expansions[band] == nil {
				if err := states.Context().Err(); err != nil {
					return err
				}
				expansions[band] = m.expand(band)
			}
			price = max(price, t.Strike*expansions[band].put(math.Log(t.Strike/forward), v))
		}
		if t.Sign() > 0 { // by put-call parity: a call's own payoff is unbounded, and would magnify the truncation
			price += forward - t.Strike
		}
		dst[i] = math.Exp(-rate[i]*years) * max(price, 0)
	}
	return nil
}

// varianceBand is a range of starting variances that share an expansion.
type varianceBand struct{ low, high float64 }

// bandOf returns the powers of two on either side of a variance. Near zero it starts at 0.
func bandOf(variance float64) varianceBand {
	const smallest = 0x1p-12
	if variance < smallest {
		return varianceBand{low: 0, high: smallest}
	}
	_, exponent := math.Frexp(variance)
	return varianceBand{low: math.Ldexp(0.5, exponent), high: math.Ldexp(1, exponent)}
}
