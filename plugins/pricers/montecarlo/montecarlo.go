// Package montecarlo prices European options on several equities by quasi-Monte Carlo.
//
// Every state is priced on the same points, so a price is a smooth function of the state.
// A trade's points depend on nothing but its own underlyings, so its price does not change
// with the rest of the book.
package montecarlo

import (
	"slices"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/option"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the pricer.
func New() sdk.Component {
	s := settings{points: newPoints(cacheLimit)}
	return sdk.NewPricer(
		sdk.Info{
			Name:    "montecarlo",
			Version: release.Version,
			Doc:     "Options on several equities, on scrambled Sobol points.",
		},
		sdk.NewProduct("basket", basket{s}).AsDefault(),
		sdk.NewProduct("best_of", rainbow{settings: s, combine: simd.Max}).AsDefault(),
		sdk.NewProduct("worst_of", rainbow{settings: s, combine: simd.Min}).AsDefault(),
		sdk.NewProduct("geometric", rainbow{settings: s, geometric: true}),
	)
}

type settings struct {
	Paths int `krigo:"paths" default:"16384" check:"min=8,max=1e9" doc:"A power of two converges best."`
	Seed  int `krigo:"seed" default:"1" doc:"Chooses the scrambling."`

	points *points
}

func decline(t option.Rainbow, m *sdk.Market) string {
	if len(t.Underlyings) > random.SobolDimensions {
		return "it has more underlyings than the Sobol sequence has dimensions"
	}
	return lognormal.Decline(m, t.Underlyings...)
}

// rainbow prices options on the best, the worst or the geometric mean of their underlyings.
type rainbow struct {
	settings
	combine   simd.Combine
	geometric bool
}

func (rainbow) Decline(t option.Rainbow, m *sdk.Market) string { return decline(t, m) }

func (p rainbow) Price(dst []float64, t option.Rainbow, states sdk.States) error {
	return p.Estimate(dst, nil, t, states)
}

func (p rainbow) Estimate(dst, stdErr []float64, t option.Rainbow, states sdk.States) error {
	c := claim{
		Rainbow:   t,
		weights:   slices.Repeat([]float64{1}, len(t.Underlyings)),
		combine:   p.combine,
		geometric: p.geometric,
	}
	return p.simulate(dst, stdErr, c, states)
}

// basket prices options on a weighted sum.
type basket struct{ settings }

type basketTerms struct {
	option.Rainbow
	Weights []float64 `krigo:"weights,optional" doc:"Shares of each underlying, joined by |. By default 1/n each."`
}

func (t basketTerms) Validate() error {
	if t.Weights != nil && len(t.Weights) != len(t.Underlyings) {
		return sdk.Invalid("weights", "it has %d weights for %d underlyings", len(t.Weights), len(t.Underlyings))
	}
	return t.Rainbow.Validate()
}

func (basket) Decline(t basketTerms, m *sdk.Market) string { return decline(t.Rainbow, m) }

func (p basket) Price(dst []float64, t basketTerms, states sdk.States) error {
	return p.Estimate(dst, nil, t, states)
}

func (p basket) Estimate(dst, stdErr []float64, t basketTerms, states sdk.States) error {
	if t.Weights == nil {
		n := len(t.Underlyings)
		t.Weights = slices.Repeat([]float64{1 / float64(n)}, n)
	}
	return p.simulate(dst, stdErr, claim{Rainbow: t.Rainbow, weights: t.Weights, combine: simd.Sum}, states)
}
