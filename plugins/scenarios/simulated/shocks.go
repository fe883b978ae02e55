package simulated

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/krigo-risk/krigo/internal/linalg"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/sdk"
)

// motion is how one factor moves in an instant shock, by the year.
type motion struct {
	sdk.Description
	today, drift, vol float64
}

// motions returns those of the factors that move.
func (g generator) motions(m *sdk.ScenarioMarket) map[sdk.Factor]motion {
	described, motions := map[sdk.Factor]sdk.Description{}, map[sdk.Factor]motion{}
	for _, d := range m.Factors {
		described[d.Factor] = d
	}
	add := func(f sdk.Factor, drift, vol float64) {
		if today, ok := m.Level(f); ok && vol > 0 {
			motions[f] = motion{described[f], today, drift, vol}
		}
	}
	add(sdk.Rate, 0, g.RateVol)
	rate, flat := m.Level(sdk.Rate)
	for _, c := range m.Currencies {
		base := level(m, m.Currencies[0].Rate())
		if !flat {
			rate = base
		}
		_, rateVol := c.HullWhite()
		add(c.Rate(), 0, level(m, rateVol))
		add(c.FX(), base-level(m, c.Rate()), level(m, c.FXVol()))
	}
	for _, e := range m.Equities {
		drift, given := g.Drift.For(e)
		if !given {
			drift = rate - level(m, e.Dividend())
		}
		vol, _ := g.volOf(e, m)
		motions[e.Spot()] = motion{described[e.Spot()], level(m, e.Spot()), drift, vol}
		volOfVol, _ := g.VolOfVol.For(e)
		add(e.Vol(), 0, volOfVol)
		if g.followsHeston(e, m) && vol > 0 {
			// The variance is lognormal, with its own mean, E[v] = v₀ + (θ − v₀)·(1 − e^(−κt)), and to first order its own spread.
			h, years := hestonOf(e, m), g.HorizonDays/m.DaysPerYear
			reverted := -math.Expm1(-h.kappa * years)
			add(e.Variance(), math.Log1p((h.theta/(vol*vol)-1)*reverted)/years, h.xi/vol)
		}
	}
	for _, d := range m.Factors {
		add(d.Factor, 0, d.Vol)
	}
	return motions
}

// correlation is the market's, to which a Heston variance is tied only through its spot.
func correlation(m *sdk.ScenarioMarket, a, b sdk.Factor) float64 {
	switch e := a.Equity(); {
	case a == b:
		return 1
	case a == e.Variance():
		return hestonOf(e, m).rho * correlation(m, e.Spot(), b)
	case b == b.Equity().Variance():
		return correlation(m, b, a)
	}
	return m.Correlation(a, b)
}

// shock writes correlated moves of the factors: normal for those that move by differences, and lognormal for the rest.
func (g generator) shock(ctx context.Context, levels sdk.Levels, step sdk.Step) error {
	motions := g.motions(step.Market)
	factors := slices.Sorted(maps.Keys(motions))
	matrix := mat.NewSymDense(len(factors), nil)
	for i, a := range factors {
		clear(levels[a])
		for j, b := range factors[:i+1] {
			matrix.SetSym(i, j, correlation(step.Market, a, b))
		}
	}
	root, err := linalg.Root(matrix)
	if err != nil {
		return err
	}
	years, batches := g.HorizonDays/step.Market.DaysPerYear, parallel.Split(step.Count, 2048)
	return parallel.Each(ctx, len(batches), func(_ context.Context, batch int) error {
		rows := batches[batch]
		normals := make([]float64, rows.Len())
		for j, source := range factors {
			random.New(g.Seed).Named(string(source)).Split(0).Normals(normals, step.First+rows.From)
			for i, f := range factors {
				if loading := root.At(i, j); loading != 0 {
					floats.AddScaled(levels[f][rows.From:rows.To], loading, normals)
				}
			}
		}
		for f, motion := range motions {
			motion.apply(levels[f][rows.From:rows.To], years)
		}
		return nil
	})
}

// apply turns standard normals z into levels after t years: x₀ + μt + σ√t·z, or x₀·exp((μ − σ²/2)t + σ√t·z).
func (m motion) apply(x []float64, years float64) {
	floats.Scale(m.vol*math.Sqrt(years), x)
	if m.Absolute {
		floats.AddConst(m.today+m.drift*years, x)
	} else {
		floats.AddConst((m.drift-m.vol*m.vol/2)*years, x)
		simd.Exp(x, x)
		floats.Scale(m.today, x)
	}
	if m.Declared {
		confine(x, m.Description)
	}
}

// confine holds levels at a factor's bounds.
func confine(levels []float64, d sdk.Description) {
	for i, x := range levels {
		levels[i] = max(d.Min, min(x, d.Max))
	}
}
