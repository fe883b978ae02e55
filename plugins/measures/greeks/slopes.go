package greeks

import (
	"context"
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

// slopes holds, for each shocked factor, the first and the second derivative in each state.
type slopes map[sdk.Factor][2][]float64

func (s slopes) of(e sdk.Equity, at states, row int) sensitivities {
	found := sensitivities{Underlying: string(e), Spot: at[e.Spot()][row], Delta: s[e.Spot()][0][row], Gamma: s[e.Spot()][1][row]}
	if vol, ok := s[e.Vol()]; ok {
		found.Vega = vol[0][row]
	}
	if variance, ok := s[e.Variance()]; ok {
		found.Vega += variance[0][row] * 2 * math.Sqrt(at[e.Variance()][row])
	}
	return found
}

// stencil returns three equally spaced levels around x or, if x is 0, from it upwards.
func (m measure) stencil(x float64) (low, step float64) {
	if x == 0 {
		return 0, m.Bump
	}
	return x * (1 - m.Bump), x * m.Bump
}

// bump takes differences of the values in states that are bumped one factor at a time.
func (m measure) bump(ctx context.Context, at states, value func(context.Context, sdk.Scenarios) ([]float64, error)) (slopes, error) {
	const levelsAtOnce = 1 << 20
	factors, found := at.shocked(), slopes{}
	width := 1 + 2*len(factors) // a state, and then each factor at the two other levels of its stencil
	for _, r := range parallel.Split(at.count(), max(1, levelsAtOnce/width/len(at))) {
		rows := make([]int, r.Len()*width)
		for i := range rows {
			rows[i] = r.From + i/width
		}
		bumped := at.pick(rows)
		m.eachStencil(at, r, func(f sdk.Factor, _ int, indices [3]int, low, step float64) {
			for k, index := range indices {
				if index%width != 0 {
					bumped[f][index] = low + float64(k)*step
				}
			}
		})
		set, err := m.Valuation.Define(ctx, bumped)
		if err != nil {
			return nil, err
		}
		v, err := value(ctx, set)
		if err != nil {
			return nil, err
		}
		m.eachStencil(at, r, func(f sdk.Factor, row int, i [3]int, low, step float64) {
			first, second := (v[i[2]]-v[i[0]])/(2*step), (v[i[2]]-2*v[i[1]]+v[i[0]])/(step*step)
			first -= second * (low + step - at[f][row]) // which is nothing unless the stencil is one-sided
			found[f] = [2][]float64{append(found[f][0], first), append(found[f][1], second)}
		})
	}
	return found, nil
}

// eachStencil visits every factor in some states, with the indices of its three levels among the bumped states.
func (m measure) eachStencil(at states, r parallel.Range, visit func(f sdk.Factor, row int, indices [3]int, low, step float64)) {
	factors := at.shocked()
	for row := r.From; row < r.To; row++ {
		unbumped := (row - r.From) * (1 + 2*len(factors))
		for j, f := range factors {
			indices := [3]int{unbumped + 1 + 2*j, unbumped, unbumped + 2 + 2*j}
			low, step := m.stencil(at[f][row])
			if at[f][row] == 0 {
				indices[0], indices[1] = indices[1], indices[0]
			}
			visit(f, row, indices, low, step)
		}
	}
}

// byProxy trains the proxy on a cloud about the states, and differentiates or bumps it.
func (m measure) byProxy(ctx context.Context, at states) (found slopes, method string, err error) {
	const cloudSize = 4096
	rows, count := make([]int, max(cloudSize, at.count())), at.count()
	for i := range rows {
		rows[i] = i % count
	}
	cloud, factors := at.pick(rows), at.shocked()
	for _, f := range factors {
		draw := random.New(0).Named(string(f))
		for i := range rows {
			cloud[f][i] *= 1 + max(m.Range, m.Bump)*(2*draw.Uniform(i)-1)
		}
	}
	region, err := m.Valuation.Define(ctx, cloud)
	if err != nil {
		return nil, "", err
	}
	targets, err := m.Valuation.Define(ctx, at)
	if err != nil {
		return nil, "", err
	}
	proxy := m.Valuation.TrainedOn(region)
	first, second, err := proxy.Slopes(ctx, targets, factors)
	if err == nil && first == nil {
		found, err = m.bump(ctx, at, func(ctx context.Context, in sdk.Scenarios) ([]float64, error) {
			values, err := proxy.Values(ctx, in)
			return values.Values, err
		})
		return found, "proxy bumps", err
	}
	found = slopes{}
	for i := range first {
		found[factors[i]] = [2][]float64{first[i], second[i]}
	}
	return found, "proxy derivatives", err
}
