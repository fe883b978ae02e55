// Package pricers_test holds what must be true of every bundled pricer.
package pricers_test

import (
	"flag"
	"maps"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/krigo-risk/krigo/internal/plugintest"
	"github.com/krigo-risk/krigo/plugins/pricers/american"
	"github.com/krigo-risk/krigo/plugins/pricers/baw"
	"github.com/krigo-risk/krigo/plugins/pricers/binomial"
	"github.com/krigo-risk/krigo/plugins/pricers/blackscholes"
	"github.com/krigo-risk/krigo/plugins/pricers/montecarlo"
	"github.com/krigo-risk/krigo/sdk"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.nofailfile", "true")
	m.Run()
}

func edgeOr(low, high float64, edges ...float64) *rapid.Generator[float64] {
	return rapid.OneOf(rapid.Float64Range(low, high), rapid.Float64Range(low, high), rapid.SampledFrom(edges))
}

// draw returns an option in states that include every edge known to trip pricers up.
func draw(t *rapid.T) plugintest.Pricing {
	n := rapid.IntRange(1, 9).Draw(t, "states")
	column := func(name string, g *rapid.Generator[float64]) []float64 { return rapid.SliceOfN(g, n, n).Draw(t, name) }
	today := plugintest.Market(100, 0.2, 0.03, 0)
	today["T"], today["vol:T"] = 110, 0.3
	return plugintest.Pricing{
		Settings: plugintest.Values{"paths": 100, "steps": 25}, Today: today, Correlation: edgeOr(-1, 1, -1, 1).Draw(t, "correlation"),
		Terms: plugintest.Values{
			"underlying": "S", "option": rapid.SampledFrom([]string{"call", "put"}).Draw(t, "option"),
			"strike": edgeOr(50, 200, 0, 100).Draw(t, "strike"), "maturity": edgeOr(0, 10, 0, 1e-9).Draw(t, "maturity"),
			"barrier": edgeOr(50, 200, 100).Draw(t, "barrier"), "rebate": edgeOr(0, 5, 0).Draw(t, "rebate"),
			"barrier_type": rapid.SampledFrom([]string{"down_out", "down_in", "up_out", "up_in"}).Draw(t, "barrier_type"),
		},
		Moves: map[string][]float64{
			"S": column("spot", edgeOr(20, 300, 0, 1e-8, 100, 1e7)), "vol:S": column("vol", edgeOr(0, 1.5, 0, 1e-6, 1e-3, 0.2)),
			"rate": column("rate", edgeOr(-0.05, 0.2, 0)), "dividend:S": column("dividend", edgeOr(-0.05, 0.2, 0)),
		},
	}
}

func as(p plugintest.Pricing, product string, terms plugintest.Values) plugintest.Pricing {
	p.Product, p.Terms = product, maps.Clone(p.Terms)
	maps.Copy(p.Terms, terms)
	return p
}

func TestPricesAreFiniteNotNegativeAndIndependentOfTheBatch(t *testing.T) {
	both := plugintest.Values{"underlying": []string{"S", "T"}}
	for _, c := range []struct {
		pricer  sdk.Component
		product string
		terms   plugintest.Values
	}{
		{blackscholes.New(), "european", nil}, {blackscholes.New(), "barrier", nil}, {blackscholes.New(), "geometric", both},
		{american.New(), "american", nil}, {binomial.New(), "american", nil}, {baw.New(), "american", nil},
		{montecarlo.New(), "basket", both}, {montecarlo.New(), "best_of", both}, {montecarlo.New(), "worst_of", both}, {montecarlo.New(), "geometric", both},
	} {
		t.Run(c.product, rapid.MakeCheck(func(t *rapid.T) {
			p := as(draw(t), c.product, c.terms)
			prices := p.Price(t, c.pricer)
			if slices.ContainsFunc(prices, func(x float64) bool { return !(x >= 0) || math.IsInf(x, 0) }) {
				t.Fatalf("got %v", prices)
			}
			if singly := p.OneByOne(t, c.pricer); !slices.Equal(prices, singly) {
				t.Fatalf("got %v together, and %v one by one", prices, singly)
			}
		}))
	}
}

func TestKnockInAndKnockOutMakeTheVanilla(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, side := draw(t), rapid.SampledFrom([]string{"up", "down"}).Draw(t, "side")
		in := as(p, "barrier", plugintest.Values{"barrier_type": side + "_in", "rebate": 0}).Price(t, blackscholes.New())
		out := as(p, "barrier", plugintest.Values{"barrier_type": side + "_out", "rebate": 0}).Price(t, blackscholes.New())
		for i, want := range as(p, "european", nil).Price(t, blackscholes.New()) {
			if !(math.Abs(in[i]+out[i]-want) <= 1e-9*(1+want)) {
				t.Fatalf("state %d: %g + %g is not %g", i, in[i], out[i], want)
			}
		}
	})
}

func TestAmericanAgreesWithAFineTreeAndKeepsItsBounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := as(draw(t), "american", nil)
		p.Settings["steps"] = 2000
		tree, european := p.Price(t, binomial.New()), as(p, "european", nil).Price(t, blackscholes.New())
		for i, price := range p.Price(t, american.New()) {
			intrinsic := p.Moves["S"][i] - p.Terms["strike"].(float64)
			if p.Terms["option"] == "put" {
				intrinsic = -intrinsic
			}
			slack := 1e-12 * (1 + price)
			if !(price >= max(intrinsic, european[i])-slack) || !(math.Abs(price-tree[i]) <= 0.08+1e-3*price) {
				t.Fatalf("state %d: %g, against the tree's %g, a European %g and an intrinsic %g", i, price, tree[i], european[i], intrinsic)
			}
		}
	})
}
