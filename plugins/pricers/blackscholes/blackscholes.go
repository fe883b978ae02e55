// Package blackscholes prices the products that have a closed form under Black-Scholes.
package blackscholes

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/option"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the pricer.
func New() sdk.Component {
	return sdk.NewPricer(
		sdk.Info{Name: "blackscholes", Version: release.Version, Doc: "Closed forms under Black-Scholes."},
		sdk.NewProduct("stock", stock{}).AsDefault(),
		sdk.NewProduct("european", european{}).AsDefault().AsFallback(),
		sdk.NewProduct("american", asEuropean{}),
		sdk.NewProduct("barrier", barrier{}).AsDefault().AsFallback(),
		sdk.NewProduct("geometric", geometric{}).AsDefault(),
	)
}

type stock struct{}

type stockTerms struct {
	Underlying sdk.Equity `krigo:"underlying"`
}

func (stock) Factors(t stockTerms) []sdk.Factor { return []sdk.Factor{t.Underlying.Spot()} }

func (stock) Price(dst []float64, t stockTerms, states sdk.States) error {
	copy(dst, states.Levels(t.Underlying.Spot()))
	return nil
}

type european struct{ lognormal.Vanillas }

func (european) Price(dst []float64, t option.Vanilla, states sdk.States) error {
	lognormal.Read(states, t.Underlying).European(dst, t.Contract, states.Until(t.Maturity))
	return nil
}

// asEuropean prices an American option without its early exercise, as a cheap guide to it.
type asEuropean struct {
	european
	Ignore bool `krigo:"ignore_early_exercise" default:"false" doc:"Take American options, and price them as European."`
}

func (p asEuropean) Decline(t option.Vanilla, m *sdk.Market) string {
	if p.Ignore {
		return p.european.Decline(t, m)
	}
	return "it would ignore early exercise"
}

// geometric prices an option on the geometric mean of several equities, which is itself lognormal.
// With w = 1/n, its spot, volatility and dividend yield are
//
//	ln S = w·Σ ln Sᵢ
//	σ² = w²·ΣΣ ρᵢⱼ·σᵢ·σⱼ
//	q = w·Σ (qᵢ + σᵢ²/2) − σ²/2
type geometric struct{}

func (geometric) Decline(t option.Rainbow, m *sdk.Market) string {
	return lognormal.Decline(m, t.Underlyings...)
}

func (geometric) Price(dst []float64, t option.Rainbow, states sdk.States) error {
	column := func() []float64 { return make([]float64, len(dst)) }
	logSpot, variance, dividend := column(), column(), column()
	weight := 1 / float64(len(t.Underlyings))
	for j, e := range t.Underlyings {
		a := lognormal.Read(states, e)
		floats.AddScaled(logSpot, weight, a.LogSpot())
		for i, vol := range a.Vol {
			dividend[i] += weight * (a.Dividend[i] + vol*vol/2)
			variance[i] += weight * weight * vol * vol
		}
		for _, other := range t.Underlyings[:j] {
			cross := 2 * weight * weight * states.Today().Correlation(e.Spot(), other.Spot())
			for i, vol := range states.Levels(other.Vol()) {
				variance[i] += cross * vol * a.Vol[i]
			}
		}
	}
	mean := lognormal.Asset{Spot: logSpot, Vol: column(), Rate: states.Levels(sdk.Rate), Dividend: dividend}
	simd.Exp(mean.Spot, logSpot)
	for i, v := range variance {
		mean.Vol[i] = math.Sqrt(max(v, 0))
		mean.Dividend[i] -= v / 2
	}
	mean.European(dst, t.Contract, states.Until(t.Maturity))
	return nil
}
