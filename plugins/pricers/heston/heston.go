// Package heston prices European options under Heston's model, by Fang and Oosterlee's
// expansion of the density in cosines.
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
		sdk.Info{Name: "heston", Version: release.Version, Doc: "European options under Heston's model, by the COS method."},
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
	return []sdk.Factor{t.Underlying.Spot(), t.Underlying.Variance(), t.Underlying.Dividend(), sdk.Rate, kappa, theta, xi, rho}
}

func (pricer) Price(dst []float64, t option.Vanilla, states sdk.States) error {
	e, years := t.Underlying, states.Until(t.Maturity)
	if years < 0 {
		return nil
	}
	k, th, x, r := e.Heston()
	kappa, theta, xi, rho := states.Levels(k), states.Levels(th), states.Levels(x), states.Levels(r)
	variance, dividend, rate := states.Levels(e.Variance()), states.Levels(e.Dividend()), states.Levels(sdk.Rate)

	// States with the same parameters, and variances in one band, share an expansion.
	var last model
	expansions := map[[2]float64]*expansion{}
	for i, spot := range states.Levels(e.Spot()) {
		m, v := model{kappa[i], theta[i], xi[i], rho[i], years}, max(variance[i], 0)
		if m != last {
			last = m
			clear(expansions)
		}
		forward := spot*math.Exp((rate[i]-dividend[i])*years) + lognormal.Tiny
		put := max(t.Strike-forward, 0)
		if b := band(v); m.totalVariance(v) > 1e-16 && t.Strike > 0 {
			if expansions[b] == nil {
				if err := states.Context().Err(); err != nil {
					return err
				}
				expansions[b] = m.expand(b[0], b[1])
			}
			put = max(put, t.Strike*expansions[b].put(math.Log(t.Strike/forward), v))
		}
		if t.Sign() > 0 { // by parity: a call's own payoff is unbounded, and would magnify the truncation
			put += forward - t.Strike
		}
		dst[i] = math.Exp(-rate[i]*years) * max(put, 0)
	}
	return nil
}

// band returns the powers of two on either side of a variance. Near zero it starts at 0.
func band(variance float64) [2]float64 {
	const least = 0x1p-12
	if variance < least {
		return [2]float64{0, least}
	}
	_, exponent := math.Frexp(variance)
	return [2]float64{math.Ldexp(0.5, exponent), math.Ldexp(1, exponent)}
}
