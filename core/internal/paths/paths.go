// Package paths simulates the market through time, under the base currency's risk-neutral
// measure: Hull-White short rates, lognormal FX, and lognormal or Heston equities.
package paths

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/rates"
)

// Model is the law of the paths.
type Model struct {
	Currencies  []Currency // the base first; without any, the rate is FlatRate
	FlatRate    float64
	Equities    []Equity
	Correlation func(a, b string) float64
	Memories    []factor.Memory
	KeepDrivers bool // as columns that factor.Driver names
	Steering    *Steering
}

// Steering takes the place of chance. A factor's move over a span of time is so many standard
// deviations, and every other shock is its mean given that. The paths take the scores in turn.
type Steering struct {
	Factor string
	Scores []float64
	Span   float64
}

// Currency is a short rate and, but for the base, an FX rate.
type Currency struct {
	Code string
	rates.HullWhite
	FXVol float64
}

// Equity is a price in the base currency.
type Equity struct {
	Name          string
	Vol, Dividend float64
	MarketVol     float64  // which Vol is, but in the real world
	Drift         *float64 // if not that of the short rate less the dividend
	Heston        *Heston  // in place of Vol
}

// Levels is a column for each factor, with a row for each path.
type Levels map[string][]float64

// Factors returns those that every date has, sorted.
func (m *Model) Factors() []string {
	names := []string{factor.Discount}
	for i, c := range m.Currencies {
		if names = append(names, factor.Rate.Of(c.Code)); i > 0 {
			names = append(names, factor.FX.Of(c.Code))
		}
	}
	for _, e := range m.Equities {
		if names = append(names, e.Name); e.Heston != nil {
			names = append(names, factor.Variance.Of(e.Name))
		}
	}
	return slices.Sorted(slices.Values(names))
}

// Advance returns the levels at a later time, and leaves the given ones as they are. Its normals
// depend only on the stream, the factor and the path.
func (m *Model) Advance(ctx context.Context, before Levels, from, to float64, stream random.Stream) (Levels, error) {
	pieces := 1
	if slices.ContainsFunc(m.Equities, func(e Equity) bool { return e.Heston != nil }) {
		pieces = max(int(math.Ceil((to-from)/maxHestonStep-1e-9)), 1)
	}
	count, after := len(before[factor.Discount]), Levels{}
	for _, name := range m.Factors() {
		after[name] = slices.Clone(before[name])
		if driver := factor.Driver(name); m.KeepDrivers && name != factor.Discount {
			after[driver] = make([]float64, count)
			copy(after[driver], before[driver])
		}
	}
	for _, memory := range m.Memories {
		switch name := memory.Name(); {
		case memory.Kind == factor.Touched:
			after[name] = slices.Clone(before[name])
		case memory.Low >= to-factor.Moment || memory.High < to-factor.Moment: // not made yet, or of no more use
		case before[name] != nil:
			after[name] = before[name]
		case memory.Low <= from+factor.Moment:
			after[name] = before[factor.Rate.Of(memory.Owner)]
		default:
			after[name] = make([]float64, count)
		}
	}

	steps := make([]*step, pieces)
	for i := range steps {
		at := func(i int) float64 { return from + (to-from)*float64(i)/float64(pieces) }
		steps[i] = m.newStep(at(i), at(i+1), slices.Sorted(maps.Keys(after)), from, stream.Split(i))
	}
	chunks := parallel.Split(count, 960)
	return after, parallel.Each(ctx, len(chunks), func(ctx context.Context, i int) error {
		part := Levels{}
		for name, column := range after {
			part[name] = column[chunks[i].From:chunks[i].To]
		}
		for j := 0; j < len(steps) && ctx.Err() == nil; j++ {
			steps[j].apply(part, chunks[i])
		}
		return ctx.Err()
	})
}
