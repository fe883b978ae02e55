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
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// Simulated draws paths, or correlated instant shocks: normal for rates, and lognormal for all else.
type Simulated struct {
	At          diag.Block      `krigo:"$at"`
	Count       int             `krigo:"count" check:"min=1"`
	Seed        int             `krigo:"seed" default:"1"`
	HorizonDays float64         `krigo:"horizon_days,optional" check:"positive,max=25200"`
	Times       []schema.Moment `krigo:"times,optional" check:"min=1e-6,max=200"`
	Until       schema.Moment   `krigo:"until,optional" check:"min=1e-6,max=200"`
	Steps       int             `krigo:"steps,optional" check:"min=1,max=100000"`
	Drift       setting.Numbers `krigo:"drift,optional" check:"min=-5,max=5" unit:"drift"`
	Vol         setting.Numbers `krigo:"vol,optional" check:"min=0,max=5" unit:"vol"`
	VolOfVol    setting.Numbers `krigo:"vol_of_vol,optional" check:"min=0,max=10" unit:"vol"`
	RateVol     float64         `krigo:"rate_vol,optional" check:"min=0,max=0.2" unit:"normal_vol"`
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
	shocks, listed, spaced := c.HorizonDays > 0, len(c.Times) > 0, c.Until.Years > 0
	if shocks && (listed || spaced) || !shocks && listed == spaced || spaced != (c.Steps > 0) {
		e.Diags.Errorf(c.At.Place, "simulated scenarios need one of: horizon_days, for instant shocks; times; or until with steps")
		return nil
	}
	if e.Market.Lenient {
		return nil
	}
	var s *Set
	if shocks {
		motions := c.motions(e)
		s = &Set{Count: c.Count, Times: []float64{0}, Factors: slices.Sorted(maps.Keys(motions)), Overlap: 1, HorizonDays: c.HorizonDays, Seed: &c.Seed}
		s.make = func(ctx context.Context) (map[string][]float64, error) {
			return c.simulate(ctx, e.Market, s.Factors, motions)
		}
	} else if s = c.buildPaths(e); s == nil {
		return nil
	}
	if limit := maxLevels / max(len(s.Factors), 4); c.Count > limit {
		e.Diags.Errorf(c.At.Of("count"),
			"%d scenarios are too many: with %d moving factors the limit is %d. Lower count.",
			c.Count, len(s.Factors), limit)
		return nil
	}
	if limit := maxPathStates / len(s.Times); c.Count > limit {
		e.Diags.Errorf(c.At.Of("count"), "count is %d, and with %d dates the limit is %d", c.Count, len(s.Times), limit)
		return nil
	}
	return s
}

// followsHeston reports whether an equity is simulated by its Heston model: a real-world vol replaces that.
func (c Simulated) followsHeston(equity string, e env) bool {
	_, replaced := c.Vol.For(equity)
	_, heston := e.Market.Levels[factor.Variance.Of(equity)]
	return heston && !replaced
}

// volOf returns the volatility with which an equity's spot starts to move.
func (c Simulated) volOf(equity string, e env) float64 {
	if c.followsHeston(equity, e) {
		return math.Sqrt(e.Market.Levels[factor.Variance.Of(equity)])
	}
	vol, ok := c.Vol.For(equity)
	if !ok {
		vol, ok = e.Market.Levels[factor.Vol.Of(equity)]
	}
	if !ok {
		e.Diags.Errorf(c.At.Place, "%s has no vol to be simulated with. Give it one in the market, or here.", equity)
	}
	return vol
}

func (c Simulated) motions(e env) map[string]motion {
	levels, motions := e.Market.Levels, map[string]motion{}
	add := func(name string, drift, vol float64) {
		if today, ok := levels[name]; ok && vol > 0 {
			motions[name] = motion{today, drift, vol}
		}
	}
	add(string(factor.Rate), 0, c.RateVol)
	rate, flat := levels[string(factor.Rate)]
	for _, currency := range e.Market.Models {
		base := e.Market.Models[0].Forward(0)
		if !flat {
			rate = base
		}
		add(factor.Rate.Of(currency.Code), 0, currency.Vol)
		add(factor.FX.Of(currency.Code), base-currency.Forward(0), currency.FXVol)
	}
	for _, equity := range e.Market.InUse() {
		drift, given := c.Drift.For(equity)
		if !given {
			drift = rate - levels[factor.Dividend.Of(equity)]
		}
		vol := c.volOf(equity, e)
		motions[equity] = motion{levels[equity], drift, vol}
		volOfVol, _ := c.VolOfVol.For(equity)
		add(factor.Vol.Of(equity), 0, volOfVol)
		if c.followsHeston(equity, e) && vol > 0 { // lognormal, with the variance's own mean and spread to first order
			years := c.HorizonDays / e.Market.DaysPerYear
			share := -math.Expm1(-levels[factor.Kappa.Of(equity)] * years)
			add(factor.Variance.Of(equity), math.Log1p((levels[factor.Theta.Of(equity)]/(vol*vol)-1)*share)/years, levels[factor.Xi.Of(equity)]/vol)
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
	years, chunks := c.HorizonDays/m.DaysPerYear, parallel.Split(c.Count, 2048)
	return levels, parallel.Each(ctx, len(chunks), func(_ context.Context, chunk int) error {
		r := chunks[chunk]
		normals := make([]float64, r.Len())
		for j, source := range factors {
			stream := random.New(c.Seed).Named(source).Split(step)
			stream.Normals(normals, r.From)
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
