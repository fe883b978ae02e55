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
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
	"github.com/krigo-risk/krigo/plugins/pricers/american"
	"github.com/krigo-risk/krigo/plugins/pricers/baw"
	"github.com/krigo-risk/krigo/plugins/pricers/bermudan"
	"github.com/krigo-risk/krigo/plugins/pricers/binomial"
	"github.com/krigo-risk/krigo/plugins/pricers/blackscholes"
	"github.com/krigo-risk/krigo/plugins/pricers/heston"
	"github.com/krigo-risk/krigo/plugins/pricers/hullwhite"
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

func drawOnTwo(t *rapid.T) plugintest.Pricing {
	p := draw(t)
	p.Terms["underlying"] = []string{"S", "T"}
	return p
}

func drawIgnoringExercise(t *rapid.T) plugintest.Pricing {
	p := draw(t)
	p.Settings["ignore_early_exercise"] = true
	return p
}

func drawBermudan(t *rapid.T) plugintest.Pricing {
	p := draw(t)
	p.Settings["legs"] = 8
	p.Terms["frequency"] = rapid.IntRange(1, 4).Draw(t, "frequency")
	p.Time = edgeOr(0, 5, 0).Draw(t, "time")
	return p
}

func drawHeston(t *rapid.T) plugintest.Pricing {
	p := draw(t)
	n := len(p.Moves["S"])
	delete(p.Moves, "vol:S")
	p.Moves["variance:S"] = rapid.SliceOfN(edgeOr(0, 1, 0, 1e-9, 0.04), n, n).Draw(t, "variance")
	p.Today["variance:S"] = 0.04
	p.Today["kappa:S"] = edgeOr(0, 10, 0).Draw(t, "kappa")
	p.Today["theta:S"] = edgeOr(0, 0.5, 0).Draw(t, "theta")
	p.Today["xi:S"] = edgeOr(0, 2, 0).Draw(t, "xi")
	p.Today["rho:S"] = edgeOr(-1, 1, -1, 1).Draw(t, "rho")
	return p
}

// drawSwap returns a swap that starts in the future, at a time before it does.
func drawSwap(t *rapid.T) plugintest.Pricing {
	n := rapid.IntRange(1, 9).Draw(t, "states")
	start := edgeOr(0.01, 10, 1).Draw(t, "start")
	zeros := rapid.SliceOfN(edgeOr(-0.02, 0.1, 0), 2, 2).Draw(t, "zero rates")
	return plugintest.Pricing{
		Terms: plugintest.Values{
			"currency":   "EUR",
			"notional":   1e6,
			"direction":  rapid.SampledFrom([]string{"payer", "receiver"}).Draw(t, "direction"),
			"fixed_rate": edgeOr(-0.02, 0.1, 0).Draw(t, "fixed_rate"),
			"frequency":  rapid.SampledFrom([]int{1, 2, 4, 12}).Draw(t, "frequency"),
			"start":      start,
			"maturity":   start + edgeOr(0.01, 20, 1).Draw(t, "tenor"),
		},
		Curves: map[string]*wire.Curve{"EUR": {Times: []float64{1, 10}, Rates: zeros}},
		Today: map[string]float64{
			"rate:EUR":           zeros[0],
			"fx:EUR":             1,
			"mean_reversion:EUR": edgeOr(-0.05, 1, 0).Draw(t, "mean_reversion"),
			"rate_vol:EUR":       edgeOr(0, 0.03, 0).Draw(t, "rate_vol"),
		},
		Time:  start * edgeOr(0, 1, 0, 1).Draw(t, "share of the wait"),
		Moves: map[string][]float64{"rate:EUR": rapid.SliceOfN(edgeOr(-0.1, 0.3, 0), n, n).Draw(t, "rate")},
	}
}

// products has every product of every bundled pricer.
var products = []struct {
	pricer  func() sdk.Component
	product string
	draw    func(*rapid.T) plugintest.Pricing
}{
	{blackscholes.New, "stock", draw},
	{blackscholes.New, "european", draw},
	{blackscholes.New, "american", drawIgnoringExercise},
	{blackscholes.New, "barrier", draw},
	{blackscholes.New, "geometric", drawOnTwo},
	{american.New, "american", draw},
	{binomial.New, "american", draw},
	{baw.New, "american", draw},
	{bermudan.New, "bermudan", drawBermudan},
	{montecarlo.New, "basket", drawOnTwo},
	{montecarlo.New, "best_of", drawOnTwo},
	{montecarlo.New, "worst_of", drawOnTwo},
	{montecarlo.New, "geometric", drawOnTwo},
	{heston.New, "european", drawHeston},
	{hullwhite.New, "swap", drawSwap},
	{hullwhite.New, "swaption", drawSwap},
}

func describe(t *testing.T, pricer func() sdk.Component) *wire.Component {
	_, description, _ := plugintest.Open(t, pricer(), nil)
	return description
}

func TestNoBundledPricerOrProductIsLeftOut(t *testing.T) {
	var pricers []func() sdk.Component
	tested := map[[2]string]bool{}
	for _, c := range products {
		pricers = append(pricers, c.pricer)
		tested[[2]string{describe(t, c.pricer).GetName(), c.product}] = true
	}
	for _, name := range plugintest.LeftOut(t, "../../cmd/krigo-plugin-pricers/main.go", pricers) {
		t.Errorf("the plugin serves %s, which products lacks", name)
	}
	for _, pricer := range pricers {
		description := describe(t, pricer)
		for _, product := range description.GetProducts() {
			if !tested[[2]string{description.GetName(), product.GetName()}] {
				t.Fatalf("%s prices a %s, which products lacks", description.GetName(), product.GetName())
			}
		}
	}
}

func TestPricesAreFiniteNotNegativeAndIndependentOfTheBatch(t *testing.T) {
	for _, c := range products {
		pricer := c.pricer()
		t.Run(describe(t, c.pricer).GetName()+"/"+c.product, rapid.MakeCheck(func(t *rapid.T) {
			p := as(c.draw(t), c.product, nil)
			prices := p.Price(t, pricer)
			if stats.FirstNonFinite(prices) >= 0 {
				t.Fatalf("got %v", prices)
			}
			if c.product != "swap" && slices.Min(prices) < 0 { // only a swap can be a liability
				t.Fatalf("got %v", prices)
			}
			if singly := p.OneByOne(t, pricer); !slices.Equal(prices, singly) {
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
