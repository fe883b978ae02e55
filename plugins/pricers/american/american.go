// Package american is the default pricer of American options.
//
// It follows Andersen, Lake and Offengelt (2016): find the exercise boundary as the fixed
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
		sdk.Info{Name: "american", Version: release.Version, Doc: "American options by the integral equation of their exercise boundary."},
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

	early := sdk.Shared(states, model{}, func() *premium { return new(premium) }) // its scratch, and its last boundary
	for i := range dst {
		if err := states.Context().Err(); err != nil {
			return err
		}
		p := asset.AsPut(t.Contract, i)
		switch {
		case years == 0 || p.Rate <= 0 && p.Rate <= p.Dividend: // waiting is never worse
		case p.Vol*math.Sqrt(years) < 1e-6:
			dst[i] = max(dst[i], certain(p, years))
		case p.Rate < 0:
			price, err := twoBoundaries(p, years)
			if err != nil {
				return err
			}
			dst[i] = max(dst[i], price)
		default:
			early.set(model{p.Vol, p.Rate, p.Dividend, years})
			dst[i] = max(dst[i], early.price(p, dst[i]))
		}
		dst[i] = max(dst[i], p.Strike-p.Spot)
	}
	return nil
}

// certain prices a put without volatility. It is exercised now, at maturity, or when the
// dividends given up overtake the interest on the strike.
func certain(p lognormal.Put, years float64) float64 {
	at := func(t float64) float64 { return p.Strike*math.Exp(-p.Rate*t) - p.Spot*math.Exp(-p.Dividend*t) }
	best := max(0, at(0), at(years))
	if t := math.Log(p.Dividend*p.Spot/(p.Rate*p.Strike)) / (p.Dividend - p.Rate); 0 < t && t < years {
		best = max(best, at(t))
	}
	return best
}

// twoBoundaries prices a put whose dividend is below a negative rate. It is exercised
// between two boundaries, which the equation does not cover, so two trees are extrapolated.
func twoBoundaries(p lognormal.Put, years float64) (float64, error) {
	const steps = 1000
	var coarse, fine [1]float64
	if err := tree.NewSmooth(2*steps).Price(fine[:], []lognormal.Put{p}, years); err != nil {
		return 0, err
	}
	err := tree.NewSmooth(steps).Price(coarse[:], []lognormal.Put{p}, years)
	return 2*fine[0] - coarse[0], err
}
