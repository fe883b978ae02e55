package simulated

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/rates"
)

// model is the dynamics of the paths.
type model struct {
	currencies  []currency // the base first; without any, the rate is flatRate
	flatRate    float64
	equities    []equity
	others      []sdk.Description // the factor blocks that move, each without drift
	correlation func(a, b sdk.Factor) float64
}

// currency is a short rate and, but for the base, an FX rate.
type currency struct {
	rates.HullWhite
	code  sdk.Currency
	fxVol float64
}

// equity is a price in the base currency.
type equity struct {
	name          sdk.Equity
	vol, dividend float64
	marketVol     float64  // which vol is, but in the real world
	drift         *float64 // if not that of the short rate less the dividend
	heston        *heston  // in place of vol
}

func (e equity) isRealWorld() bool { return e.drift != nil || e.vol != e.marketVol }

func (g generator) model(m *sdk.ScenarioMarket, riskNeutral bool) *model {
	paths := &model{flatRate: level(m, sdk.Rate), correlation: m.Correlation}
	for _, code := range m.Currencies {
		times, zeros := m.Curve(code)
		reversion, vol := code.HullWhite()
		curve := rates.Curve{Times: times, Rates: zeros}
		short := rates.HullWhite{Curve: curve, Reversion: level(m, reversion), Vol: level(m, vol)}
		paths.currencies = append(paths.currencies, currency{short, code, level(m, code.FXVol())})
	}
	for _, name := range m.Equities {
		e := equity{name: name, dividend: level(m, name.Dividend())}
		e.vol, _ = g.volOf(name, m)
		e.marketVol = cmp.Or(level(m, name.Vol()), e.vol)
		if g.followsHeston(name, m) {
			e.marketVol, e.heston = e.vol, new(hestonOf(name, m))
		}
		if drift, ok := g.Drift.For(name); ok {
			e.drift = &drift
		}
		if riskNeutral {
			e.drift, e.vol = nil, e.marketVol
		}
		paths.equities = append(paths.equities, e)
	}
	for _, d := range m.Factors {
		if d.Vol > 0 {
			paths.others = append(paths.others, d)
		}
	}
	return paths
}

// factors returns those that move, sorted.
func (m *model) factors() []sdk.Factor {
	factors := []sdk.Factor{sdk.Discount}
	for i, c := range m.currencies {
		factors = append(factors, c.code.Rate())
		if i > 0 {
			factors = append(factors, c.code.FX())
		}
	}
	for _, e := range m.equities {
		factors = append(factors, e.name.Spot())
		if e.heston != nil {
			factors = append(factors, e.name.Variance())
		}
	}
	for _, d := range m.others {
		factors = append(factors, d.Factor)
	}
	slices.Sort(factors)
	return factors
}

// only returns the model of some factors, with all the currencies, on which the others' drifts depend.
func (m *model) only(factors []sdk.Factor) *model {
	part := *m
	part.equities = slices.DeleteFunc(slices.Clone(m.equities), func(e equity) bool {
		return !slices.Contains(factors, e.name.Spot()) && !slices.Contains(factors, e.name.Variance())
	})
	part.others = slices.DeleteFunc(slices.Clone(m.others), func(d sdk.Description) bool {
		return !slices.Contains(factors, d.Factor)
	})
	return &part
}

func streamOf(seed int, step sdk.Step) random.Stream {
	stream := random.New(seed)
	for _, branch := range step.Branches {
		stream = stream.Named("branch").Split(branch)
	}
	return stream.Split(step.Date)
}

// advance moves paths over a step, in place. Their normals depend only on the stream, the factor and the path.
func (m *model) advance(ctx context.Context, levels sdk.Levels, step sdk.Step, stream random.Stream) error {
	length, pieces := step.To-step.From, 1
	if slices.ContainsFunc(m.equities, func(e equity) bool { return e.heston != nil }) {
		pieces = max(int(math.Ceil(length/maxHestonStep-1e-9)), 1)
	}
	boundary := func(i int) float64 { return step.From + length*float64(i)/float64(pieces) }
	transitions := make([]*transition, pieces)
	for i := range transitions {
		transitions[i] = m.newTransition(boundary(i), boundary(i+1), step, stream.Split(i))
	}
	batches := parallel.Split(step.Count, 960)
	return parallel.Each(ctx, len(batches), func(ctx context.Context, i int) error {
		rows, part := batches[i], sdk.Levels{}
		for f, column := range levels {
			part[f] = column[rows.From:rows.To]
		}
		for _, t := range transitions {
			if err := ctx.Err(); err != nil {
				return err
			}
			t.apply(part, step.First+rows.From, rows.Len())
		}
		return nil
	})
}
