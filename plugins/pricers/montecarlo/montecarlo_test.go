package montecarlo

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/krigo-risk/krigo/internal/plugintest"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/plugins/pricers/blackscholes"
)

func onEquities(product string, n int) plugintest.Pricing {
	p := plugintest.Pricing{Product: product, Correlation: 0.4, Today: map[string]float64{"rate": 0.03}}
	var names []string
	for i := range n {
		name := fmt.Sprint("S", i)
		p.Today[name], p.Today["vol:"+name], p.Today["dividend:"+name] = 90+float64(i%20), 0.2+float64(i%5)/20, 0.01
		names = append(names, name)
	}
	p.Terms = plugintest.Values{"underlying": names, "option": "call", "strike": 95, "maturity": 2}
	return p
}

// shocked moves every spot by about a day's worth, in some states.
func shocked(p plugintest.Pricing, states int) plugintest.Pricing {
	p.Moves = map[string][]float64{}
	for _, name := range p.Terms["underlying"].([]string) {
		for i := range states {
			p.Moves[name] = append(p.Moves[name], p.Today[name]*math.Exp(0.02*random.New(0).Named(name).Normal(i)))
		}
	}
	return p
}

func BenchmarkPrice(b *testing.B) {
	for _, product := range []string{"basket", "best_of", "geometric"} {
		p, pricer := shocked(onEquities(product, 11), 4096), New()
		p.Settings = plugintest.Values{"paths": 2048}
		b.Run(product, func(b *testing.B) {
			for b.Loop() {
				p.Price(b, pricer)
			}
		})
	}
}

func TestBestAndWorstOfMatchStulz(t *testing.T) {
	pricer := New()
	for _, r := range plugintest.ReadTable(t, "testdata/stulz_two_asset.csv") {
		got := plugintest.Pricing{
			Settings: plugintest.Values{"paths": 1 << 16}, Product: map[string]string{"min": "worst_of", "max": "best_of"}[r["payoff_on"]],
			Terms: plugintest.Values{"underlying": []string{"A", "B"}, "option": r["option_type"], "strike": r.Number("strike"), "maturity": r.Number("maturity_years")},
			Today: map[string]float64{
				"A": r.Number("spot1"), "B": r.Number("spot2"), "vol:A": r.Number("volatility1"), "vol:B": r.Number("volatility2"),
				"dividend:A": r.Number("dividend_yield1"), "dividend:B": r.Number("dividend_yield2"), "rate": r.Number("rate"),
			},
			Correlation: r.Number("correlation"),
		}.Price(t, pricer)[0]
		if !(math.Abs(got-r.Number("value")) <= 0.003+r.Number("tolerance")) {
			t.Errorf("%v: got %.4f", r, got)
		}
	}
}

func TestStandardErrorCoversTheClosedFormIn128Dimensions(t *testing.T) {
	const seeds = 20
	p, pricer := onEquities("geometric", 128), New()
	want := p.Price(t, blackscholes.New())[0]
	var missed, claimed float64
	for seed := range seeds {
		p.Settings = plugintest.Values{"paths": 2048, "seed": seed}
		prices, stdErrs, err := p.Estimate(t, pricer)
		if err != nil {
			t.Fatal(err)
		}
		missed, claimed = missed+math.Pow(prices[0]-want, 2)/seeds, claimed+math.Pow(stdErrs[0], 2)/seeds
	}
	// Plain Monte Carlo would miss by about 0.45.
	missed, claimed = math.Sqrt(missed), math.Sqrt(claimed)
	if !(missed <= 0.05) || !(claimed >= missed) || !(claimed <= 10*missed) {
		t.Errorf("it misses by %.4f and claims %.4f", missed, claimed)
	}
}

func TestWeightsCanMakeAnExchangeOption(t *testing.T) {
	p := onEquities("basket", 2)
	p.Terms["weights"], p.Terms["strike"] = []float64{1, -1}, 0
	margrabe := plugintest.Pricing{
		Product: "european", Terms: plugintest.Values{"underlying": "S", "option": "call", "strike": 91, "maturity": 2},
		Today: plugintest.Market(90, math.Sqrt(0.2*0.2+0.25*0.25-2*0.4*0.2*0.25), 0.01, 0.01),
	}
	if got, want := p.Price(t, New())[0], margrabe.Price(t, blackscholes.New())[0]; !(math.Abs(got-want) <= 0.01) {
		t.Errorf("got %.4f, want %.4f", got, want)
	}
}

func TestPruningChangesNoBit(t *testing.T) {
	for _, product := range []string{"basket", "best_of", "worst_of", "geometric"} {
		for _, option := range []string{"call", "put"} {
			p, pricer := shocked(onEquities(product, 5), 130), New()
			p.Settings, p.Terms["option"], p.Terms["weights"] = plugintest.Values{"paths": 300}, option, []float64{1, -0.5, 0.2, 0.2, 0.1}
			if together, singly := p.Price(t, pricer), p.OneByOne(t, pricer); !slices.Equal(together, singly) || together[0] == 0 {
				t.Errorf("%s %s: got %v together, and %v one by one", product, option, together[:3], singly[:3])
			}
		}
	}
}

func TestPointsAreTheSameWithAndWithoutTheCache(t *testing.T) {
	key := columnKey{seed: 1, paths: 100, dimension: 3}
	kept, fresh := newPoints(100).column(key)(make([]float64, 30), 70), newPoints(0).column(key)(make([]float64, 30), 70)
	if !slices.Equal(kept, fresh) {
		t.Errorf("got %v and %v", kept, fresh)
	}
}

func TestFaultyTermsAreRefused(t *testing.T) {
	for want, terms := range map[string]plugintest.Values{
		"3 weights for 2": {"weights": []float64{1, 1, 1}},
		`"S0" twice`:      {"underlying": []string{"S0", "S0"}},
	} {
		p := onEquities("basket", 2)
		maps.Copy(p.Terms, terms)
		if _, _, err := p.Estimate(t, New()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
