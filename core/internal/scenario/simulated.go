package scenario

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/linalg"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// Simulated draws correlated shocks: lognormal for spots and volatilities, normal for the rate.
type Simulated struct {
	At          diag.Block      `krigo:"$at"`
	Count       int             `krigo:"count" check:"min=1"`
	Seed        int             `krigo:"seed" default:"1"`
	HorizonDays float64         `krigo:"horizon_days" check:"positive,max=25200"`
	Drift       setting.Numbers `krigo:"drift,optional" check:"min=-5,max=5"`
	Vol         setting.Numbers `krigo:"vol,optional" check:"min=0,max=5"`
	VolOfVol    setting.Numbers `krigo:"vol_of_vol,optional" check:"min=0,max=10"`
	RateVol     float64         `krigo:"rate_vol,optional" check:"min=0,max=0.2"`
}

// motion is how one factor moves, by the year.
type motion struct{ today, drift, vol float64 }

func (c Simulated) build(e env) *Set {
	for name, numbers := range map[string]setting.Numbers{"drift": c.Drift, "vol": c.Vol, "vol_of_vol": c.VolOfVol} {
		for _, equity := range slices.Sorted(maps.Keys(numbers)) {
			if equity != setting.All && (factor.KindOf(equity) != factor.Spot || !e.Market.Knows(equity)) {
				e.Diags.Errorf(c.At.Of(name), "%q is not an equity of the market.%s", equity, suggest.Hint(equity, e.Market.Equities))
			}
		}
	}
	if e.Market.Lenient {
		return nil
	}
	motions := c.motions(e)
	s := &Set{Count: c.Count, Times: []float64{0}, Factors: slices.Sorted(maps.Keys(motions)), Overlap: 1, Seed: &c.Seed}
	if c.Count > maxLevels/max(len(motions), 4) {
		e.Diags.Errorf(c.At.Of("count"), "%d scenarios are too many: with %d moving factors the limit is %d", c.Count, len(motions), maxLevels/max(len(motions), 4))
	}
	s.make = func(ctx context.Context) (map[string][]float64, error) {
		return c.simulate(ctx, e.Market, s.Factors, motions)
	}
	return s
}

func (c Simulated) motions(e env) map[string]motion {
	levels, motions := e.Market.Levels, map[string]motion{}
	rate := levels[string(factor.Rate)]
	if c.RateVol > 0 {
		motions[string(factor.Rate)] = motion{rate, 0, c.RateVol}
	}
	for _, equity := range e.Market.InUse() {
		implied, hasImplied := levels[factor.Vol.Of(equity)]
		m := motion{levels[equity], rate - levels[factor.Dividend.Of(equity)], implied}
		if drift, ok := c.Drift.For(equity); ok {
			m.drift = drift
		}
		if vol, ok := c.Vol.For(equity); ok {
			m.vol = vol
		} else if !hasImplied {
			e.Diags.Errorf(c.At.Place, "%s has no vol to be simulated with. Give it one in the market, or here.", equity)
		}
		motions[equity] = m
		if volOfVol, _ := c.VolOfVol.For(equity); volOfVol > 0 && hasImplied {
			motions[factor.Vol.Of(equity)] = motion{implied, 0, volOfVol}
		}
	}
	return motions
}

func (c Simulated) simulate(ctx context.Context, m *market.Market, factors []string, motions map[string]motion) (map[string][]float64, error) {
	levels := map[string][]float64{}
	if len(factors) == 0 {
		return levels, nil
	}
	correlation := mat.NewSymDense(len(factors), nil)
	for i, a := range factors {
		levels[a] = make([]float64, c.Count)
		for j, b := range factors[:i+1] {
			correlation.SetSym(i, j, m.Correlation(a, b))
		}
	}
	root, err := linalg.Root(correlation)
	if err != nil {
		return nil, err
	}
	const step = 0
	years, chunks := c.HorizonDays/market.DaysPerYear, parallel.Split(c.Count, 2048)
	return levels, parallel.Each(ctx, len(chunks), func(_ context.Context, chunk int) error {
		r := chunks[chunk]
		normals := make([]float64, r.Len())
		for j, source := range factors {
			stream := random.New(c.Seed).Named(source).Split(step)
			for path := range normals {
				normals[path] = stream.Normal(r.From + path)
			}
			for i, name := range factors {
				if loading := root.At(i, j); loading != 0 {
					floats.AddScaled(levels[name][r.From:r.To], loading, normals)
				}
			}
		}
		for name, motion := range motions {
			motion.apply(levels[name][r.From:r.To], years, factor.KindOf(name).Signed())
		}
		return nil
	})
}

// apply turns standard normals into levels after some years.
func (m motion) apply(x []float64, years float64, signed bool) {
	floats.Scale(m.vol*math.Sqrt(years), x)
	if signed {
		floats.AddConst(m.today+m.drift*years, x)
		return
	}
	floats.AddConst((m.drift-m.vol*m.vol/2)*years, x)
	simd.Exp(x, x)
	floats.Scale(m.today, x)
}
