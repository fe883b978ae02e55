package montecarlo

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/krigo-risk/krigo/internal/linalg"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/option"
	"github.com/krigo-risk/krigo/sdk"
)

const (
	// The standard error comes from the spread of this many consecutive parts of the
	// sequence. Their errors tend to cancel in the whole, so it errs on the high side.
	parts = 8

	// A tile of paths stays in cache while every state is priced on it. The padding keeps
	// its rows from all falling into the same cache sets.
	tilePaths = 256
	stride    = tilePaths + 8
)

// claim is an option on weighted underlyings.
type claim struct {
	option.Rainbow
	weights   []float64
	combine   simd.Combine
	geometric bool // the underlyings are first made into one, their geometric mean
}

// simulation prices one claim. An underlying's final price is its forward, which depends on
// the state, times a growth factor, which depends on the path and the volatility. States
// with the same volatilities therefore share their growth factors.
type simulation struct {
	claim
	years    float64
	assets   []lognormal.Asset
	loadings *mat.Dense // of each underlying on the principal components, which get the best dimensions
	columns  []column
	quads    []quad

	shocks, growth, scratch []float64
}

// quad is up to four consecutive states with the same volatilities.
type quad struct {
	parallel.Range
	forwards [][4]float64 // weighted, by asset and state
	newVols  bool         // they differ from those of the quad before
}

func (s settings) simulate(dst, stdErr []float64, c claim, states sdk.States) error {
	if states.Until(c.Maturity) < 0 {
		return nil
	}
	sim, err := s.prepare(c, states)
	if err != nil {
		return err
	}
	sums := make([][parts]float64, len(dst))
	var sizes [parts]float64
	for part := range parts {
		from, to := part*s.Paths/parts, (part+1)*s.Paths/parts
		sizes[part] = float64(to - from)
		for first := from; first < to; first += tilePaths {
			if err := sim.addTile(states.Context(), sums, part, first, min(tilePaths, to-first)); err != nil {
				return err
			}
		}
	}
	for i, rate := range states.Levels(sdk.Rate) {
		discount := math.Exp(-rate * sim.years)
		dst[i] = discount * stats.Sum(sums[i][:]) / float64(s.Paths)
		if stdErr != nil {
			floats.Div(sums[i][:], sizes[:])
			stdErr[i] = discount * stats.StdDev(sums[i][:]) / math.Sqrt(parts)
		}
	}
	return nil
}

func (s settings) prepare(c claim, states sdk.States) (sim *simulation, err error) {
	n := len(c.Underlyings)
	sim = &simulation{
		claim: c, years: states.Until(c.Maturity),
		shocks: make([]float64, n*stride), growth: make([]float64, n*stride), scratch: make([]float64, tilePaths),
	}
	correlation := mat.NewSymDense(n, nil)
	for i, e := range c.Underlyings {
		sim.assets = append(sim.assets, lognormal.Read(states, e))
		sim.columns = append(sim.columns, s.points.column(columnKey{s.Seed, s.Paths, i}))
		for j, other := range c.Underlyings[:i+1] {
			correlation.SetSym(i, j, states.Today().Correlation(e.Spot(), other.Spot()))
		}
	}
	sim.divide(sim.forwards(states.Len()))
	sim.loadings, _, err = linalg.PrincipalRoot(correlation)
	return sim, err
}

// forwards returns each asset's weighted forward in each state.
func (s *simulation) forwards(states int) [][]float64 {
	forwards := make([][]float64, len(s.assets))
	for j, a := range s.assets {
		forward := make([]float64, states)
		for i := range forward {
			forward[i] = (a.Rate[i] - a.Dividend[i]) * s.years
		}
		simd.Exp(forward, forward)
		floats.Mul(forward, a.Spot)
		floats.Scale(s.weights[j], forward)
		forwards[j] = forward
	}
	if !s.geometric {
		return forwards
	}
	mean := make([]float64, states)
	for _, forward := range forwards {
		simd.Log(forward, forward)
		floats.AddScaled(mean, 1/float64(len(forwards)), forward)
	}
	simd.Exp(mean, mean)
	return [][]float64{mean}
}

// divide puts the states into quads.
func (s *simulation) divide(forwards [][]float64) {
	states := len(forwards[0])
	for from := 0; from < states; {
		q := quad{parallel.Range{From: from, To: from + 1}, make([][4]float64, len(forwards)), from == 0 || s.volsChangeAt(from)}
		for q.To < states && q.Len() < 4 && !s.volsChangeAt(q.To) {
			q.To++
		}
		for j, forward := range forwards {
			copy(q.forwards[j][:], forward[q.From:q.To])
		}
		s.quads, from = append(s.quads, q), q.To
	}
}

func (s *simulation) volsChangeAt(state int) bool {
	for j := range s.assets {
		if vol := s.assets[j].Vol; vol[state] != vol[state-1] {
			return true
		}
	}
	return false
}

// addTile adds the payoffs on some paths to each state's sum for the given part.
func (s *simulation) addTile(ctx context.Context, sums [][parts]float64, part, first, paths int) error {
	clear(s.shocks)
	for component, column := range s.columns {
		normals := column(s.scratch[:paths], first)
		for j := range s.assets {
			floats.AddScaled(s.shocks[j*stride:][:paths], s.loadings.At(j, component), normals)
		}
	}
	payoff := simd.Payoff{Combine: s.combine, Sign: s.Sign(), Strike: s.Strike}
	for i := range s.quads {
		q := &s.quads[i]
		if q.newVols {
			s.grow(q.From, paths)
		}
		totals := payoff.Total(q.forwards, simd.Panel{Data: s.growth, Paths: paths, Stride: stride})
		for lane, total := range totals[:q.Len()] {
			sums[q.From+lane][part] += total
		}
	}
	return ctx.Err()
}

// grow turns the shocks into growth factors under a state's volatilities.
func (s *simulation) grow(state, paths int) {
	root, mean := math.Sqrt(s.years), s.scratch[:paths]
	clear(mean)
	for j := range s.assets {
		spread, row := s.assets[j].Vol[state]*root, s.growth[j*stride:][:paths]
		floats.ScaleTo(row, spread, s.shocks[j*stride:][:paths])
		floats.AddConst(-spread*spread/2, row)
		if s.geometric {
			floats.AddScaled(mean, 1/float64(len(s.assets)), row)
		} else {
			simd.Exp(row, row)
		}
	}
	if s.geometric {
		simd.Exp(s.growth, mean)
	}
}
