// Package american is the default pricer of American options.
//
// It follows Andersen, Lake and Offengenden (2016): find the exercise boundary as the fixed
// point of its integral equation, then add the premium for early exercise to the European
// price. The boundary does not depend on the spot, so states that differ only there share
// it, and the price is a smooth function of the state, which suits a surrogate.
package american

import (
	"math"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/option"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/tree"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the pricer.
func New() sdk.Component {
	return sdk.NewPricer(
		sdk.Info{
			Name:    "american",
			Version: release.Version,
			Doc:     "American options by the integral equation of their exercise boundary.",
		},
		sdk.NewProduct("american", pricer{}).AsDefault().AsFallback(),
	)
}

type pricer struct{ lognormal.Vanillas }

func (pricer) Price(dst []float64, t option.Vanilla, states sdk.States) error {
	years := states.Until(t.Maturity)
	if years < 0 {
		return nil
	}
	asset := lognormal.Read(states, t.Underlying)
	asset.European(dst, t.Contract, years)

	// The trades of a batch share the working memory, and the last boundary that was solved for.
	early := sdk.Shared(states, model{}, func() *premium { return new(premium) })
	for i := range dst {
		if err := states.Context().Err(); err != nil {
			return err
		}
		p := asset.AsPut(t.Contract, i)
		switch {
		case years == 0 || (p.Rate <= 0 && p.Rate <= p.Dividend): // waiting is never worse
		case p.Vol*math.Sqrt(years) < 1e-6:
			dst[i] = max(dst[i], deterministicPrice(p, years))
		case p.Rate < 0:
			price, err := doubleBoundaryPrice(p, years)
			if err != nil {
				return err
			}
			dst[i] = max(dst[i], price)
		default:
			early.set(model{vol: p.Vol, rate: p.Rate, dividend: p.Dividend, years: years})
			dst[i] = max(dst[i], early.price(p, dst[i]))
		}
		dst[i] = max(dst[i], p.Strike-p.Spot)
	}
	return nil
}

// deterministicPrice prices a put without volatility: the maximum of K·e^(−rt) − S·e^(−qt) over
// the time of exercise t. That is now, at maturity, or when the dividends given up overtake the
// interest on the strike, at t = ln(qS/(rK)) / (q − r).
func deterministicPrice(p lognormal.Put, years float64) float64 {
	exercisedAt := func(t float64) float64 {
		return p.Strike*math.Exp(-p.Rate*t) - p.Spot*math.Exp(-p.Dividend*t)
	}
	best := max(0, exercisedAt(0), exercisedAt(years))
	stationary := math.Log(p.Dividend*p.Spot/(p.Rate*p.Strike)) / (p.Dividend - p.Rate)
	if 0 < stationary && stationary < years {
		best = max(best, exercisedAt(stationary))
	}
	return best
}

// doubleBoundaryPrice prices a put whose dividend is below a negative rate. It is exercised
// between two boundaries, which the equation does not cover, so it takes the Richardson
// extrapolation 2·V(2n) − V(n) of trees with n and 2n steps (Broadie and Detemple, 1996).
func doubleBoundaryPrice(p lognormal.Put, years float64) (float64, error) {
	const steps = 1000
	var coarse, fine [1]float64
	if err := tree.NewSmooth(2*steps).Price(fine[:], []lognormal.Put{p}, years); err != nil {
		return 0, err
	}
	err := tree.NewSmooth(steps).Price(coarse[:], []lognormal.Put{p}, years)
	return 2*fine[0] - coarse[0], err
}
