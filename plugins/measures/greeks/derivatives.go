package greeks

import (
	"context"
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

// states is a column of levels for every factor that a book reads.
type states map[sdk.Factor][]float64

func (s states) count() int { return len(s[s.shocked()[0]]) }

func (s states) pick(rows []int) states {
	picked := states{}
	for f, levels := range s {
		picked[f] = stats.Pick(levels, rows)
	}
	return picked
}

// shocked returns the spots, the volatilities and the variances.
func (s states) shocked() []sdk.Factor {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s)), func(f sdk.Factor) bool {
		e := f.Equity()
		return f != e.Spot() && f != e.Vol() && f != e.Variance()
	})
}

func (s states) equities() (equities []sdk.Equity) {
	for _, f := range s.shocked() {
		if f == f.Equity().Spot() {
			equities = append(equities, f.Equity())
		}
	}
	return equities
}

// derivatives holds those of the book's value by each shocked factor.
type derivatives map[sdk.Factor]byState

// byState is the derivatives by one factor, with an element for each state.
type byState struct{ first, second []float64 }

// of returns an equity's Greeks in one state. For a variance v = σ², vega is 2σ·∂V/∂v.
func (d derivatives) of(e sdk.Equity, at states, row int) sensitivities {
	found := sensitivities{
		Underlying: string(e),
		Spot:       at[e.Spot()][row],
		Delta:      d[e.Spot()].first[row],
		Gamma:      d[e.Spot()].second[row],
	}
	if vol, ok := d[e.Vol()]; ok {
		found.Vega = vol.first[row]
	}
	if variance, ok := d[e.Variance()]; ok {
		found.Vega += variance.first[row] * 2 * math.Sqrt(at[e.Variance()][row])
	}
	return found
}

// stencil is three equally spaced levels of one factor in one state: around its level or, if that
// is 0, from it upwards.
type stencil struct {
	factor    sdk.Factor
	level     float64 // unbumped
	low, step float64
	indices   [3]int // of the levels, ascending, among the bumped states
}

// differentiate takes the derivatives at the unbumped level x from the values of the bumped states.
// They are those of the parabola through V₀, V₁ and V₂, which are a step h apart about a middle x₁:
//
//	V″ = (V₂ − 2V₁ + V₀)/h²,   V′ = (V₂ − V₀)/2h − V″·(x₁ − x)
func (s stencil) differentiate(values []float64) (first, second float64) {
	v0, v1, v2 := values[s.indices[0]], values[s.indices[1]], values[s.indices[2]]
	second = (v2 - 2*v1 + v0) / (s.step * s.step)
	first = (v2 - v0) / (2 * s.step)
	first -= second * (s.low + s.step - s.level) // which is nothing unless the stencil is one-sided
	return first, second
}

// stencils yields that of every shocked factor in a range of the states.
func (m measure) stencils(at states, r parallel.Range) iter.Seq[stencil] {
	factors := at.shocked()
	return func(yield func(stencil) bool) {
		for row := r.From; row < r.To; row++ {
			unbumped := (row - r.From) * (1 + 2*len(factors))
			for j, f := range factors {
				x := at[f][row]
				own := unbumped + 1 + 2*j // the first of the factor's two bumped states
				s := stencil{factor: f, level: x}
				if x == 0 {
					s.low, s.step = 0, m.Bump
					s.indices = [3]int{unbumped, own, own + 1}
				} else {
					s.low, s.step = x*(1-m.Bump), x*m.Bump
					s.indices = [3]int{own, unbumped, own + 1}
				}
				if !yield(s) {
					return
				}
			}
		}
	}
}

// valuer returns the book's value in each scenario.
type valuer func(context.Context, sdk.Scenarios) ([]float64, error)

// bump takes finite differences of the values in states that are bumped one factor at a time.
func (m measure) bump(ctx context.Context, at states, value valuer) (derivatives, error) {
	const levelsAtOnce = 1 << 20
	found := derivatives{}
	width := 1 + 2*len(at.shocked()) // a state, and then each factor at the two other levels of its stencil
	for _, r := range parallel.Split(at.count(), max(1, levelsAtOnce/width/len(at))) {
		rows := make([]int, r.Len()*width)
		for i := range rows {
			rows[i] = r.From + i/width
		}
		bumped := at.pick(rows)
		for s := range m.stencils(at, r) {
			for k, index := range s.indices {
				if index%width != 0 { // the unbumped state keeps its exact level
					bumped[s.factor][index] = s.low + float64(k)*s.step
				}
			}
		}
		set, err := m.Valuation.Define(ctx, bumped)
		if err != nil {
			return nil, err
		}
		values, err := value(ctx, set)
		if err != nil {
			return nil, err
		}
		for s := range m.stencils(at, r) {
			first, second := s.differentiate(values)
			own := found[s.factor]
			found[s.factor] = byState{append(own.first, first), append(own.second, second)}
		}
	}
	return found, nil
}

// byProxy trains the proxy on a cloud about the states, and differentiates or bumps it.
func (m measure) byProxy(ctx context.Context, at states) (found derivatives, method string, err error) {
	region, err := m.Valuation.Define(ctx, m.cloud(at))
	if err != nil {
		return nil, "", err
	}
	targets, err := m.Valuation.Define(ctx, at)
	if err != nil {
		return nil, "", err
	}
	factors := at.shocked()
	proxy := m.Valuation.TrainedOn(region)
	first, second, err := proxy.Derivatives(ctx, targets, factors)
	if err == nil && first == nil { // the surrogate has no derivatives
		found, err = m.bump(ctx, at, func(ctx context.Context, in sdk.Scenarios) ([]float64, error) {
			values, err := proxy.Values(ctx, in)
			return values.Values, err
		})
		return found, "proxy bumps", err
	}
	found = derivatives{}
	for i := range first {
		found[factors[i]] = byState{first[i], second[i]}
	}
	return found, "proxy derivatives", err
}

// cloud returns copies of the states, with each shocked factor moved uniformly within the range.
func (m measure) cloud(at states) states {
	const cloudSize = 4096
	count := at.count()
	rows := make([]int, max(cloudSize, count))
	for i := range rows {
		rows[i] = i % count
	}
	cloud := at.pick(rows)
	for _, f := range at.shocked() {
		draw := random.New(0).Named(string(f))
		for i := range rows {
			cloud[f][i] *= 1 + max(m.Range, m.Bump)*(2*draw.Uniform(i)-1)
		}
	}
	return cloud
}
