package montecarlo

import (
	"math"
	"slices"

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

	// A tile of paths stays in cache while every state is priced on it.
	tilePaths = 256

	block = simd.StateBlock
)

// claim is an option on weighted underlyings.
type claim struct {
	option.Rainbow
	weights   []float64
	combine   simd.Combine
	geometric bool // the underlyings are first made into one, their geometric mean
}

// asCall returns the payoff, in which a put is a call on the negatives of its assets.
func (c claim) asCall() simd.Payoff {
	if c.Sign() < 0 {
		c.combine = [...]simd.Combine{simd.Sum: simd.Sum, simd.Max: simd.Min, simd.Min: simd.Max}[c.combine]
	}
	return simd.Payoff{Combine: c.combine, Strike: c.Sign() * c.Strike}
}

// simulation prices one claim. An underlying's final price is its forward, which depends on
// the state, times a growth factor, which depends on the path and the volatility.
type simulation struct {
	claim
	years    float64
	assets   []*lognormal.Asset
	loadings *mat.Dense // of each underlying on the principal components, which get the best dimensions
	columns  []column

	rows int // the assets, or 1 for their geometric mean
	runs []run

	shocks, growth [][]float64 // of each asset on the tile
	normals        []float64   // a row for each component
	*scratch
	totals [block]float64
}

// run is consecutive states with the same volatilities, which share their growth factors.
type run struct {
	parallel.Range
	bounds *bounds // nil if they are too few to repay pruning
}

func (s settings) simulate(dst, stdErr []float64, c claim, states sdk.States) error {
	if states.Until(c.Maturity) < 0 || len(dst) == 0 {
		return nil
	}
	sim, err := s.prepare(c, states)
	if err != nil {
		return err
	}
	sums, means := sim.sums, make([][parts]float64, len(stdErr))
	for part := range parts {
		from, to := part*s.Paths/parts, (part+1)*s.Paths/parts
		clear(sums)
		for first := from; first < to; first += tilePaths {
			if err := states.Context().Err(); err != nil {
				return err
			}
			sim.addTile(sums, first, min(tilePaths, to-first))
		}
		floats.Add(dst, sums)
		for i := range means {
			means[i][part] = sums[i] / float64(to-from)
		}
	}
	discounts := floats.ScaleTo(sums, -sim.years, states.Levels(sdk.Rate))
	simd.Exp(discounts, discounts)
	for i, discount := range discounts {
		dst[i] *= discount / float64(s.Paths)
	}
	for i := range means {
		stdErr[i] = discounts[i] * stats.StdDev(means[i][:]) / math.Sqrt(parts)
	}
	return nil
}

func (s settings) prepare(c claim, states sdk.States) (sim *simulation, err error) {
	n := len(c.Underlyings)
	sim = &simulation{claim: c, years: states.Until(c.Maturity)}
	sim.scratch = sdk.Shared(states, s.points, func() *scratch {
		return &scratch{forward: make([]float64, states.Len()), sums: make([]float64, states.Len())}
	})
	sim.tile = slices.Grow(sim.tile[:0], 3*n*tilePaths)[:3*n*tilePaths]
	rows := slices.Collect(slices.Chunk(sim.tile, tilePaths))
	sim.normals, sim.shocks, sim.growth = sim.tile[:n*tilePaths], rows[n:2*n], rows[2*n:]
	correlation := mat.NewSymDense(n, nil)
	for i, e := range c.Underlyings {
		sim.assets = append(sim.assets, lognormal.Read(states, e))
		sim.columns = append(sim.columns, s.points.column(columnKey{s.Seed, s.Paths, i}))
		for j, other := range c.Underlyings[:i+1] {
			correlation.SetSym(i, j, states.Today().Correlation(e.Spot(), other.Spot()))
		}
	}
	sim.setForwards(states.Len())
	sim.divide(states.Len())
	sim.loadings, _, err = linalg.PrincipalRoot(correlation)
	return sim, err
}

// scratch is the memory that the trades of a batch use in turn.
type scratch struct {
	forwards      [][block]float64 // weighted, and negative for a put: for each block of states, each row
	forward, sums []float64
	tile          []float64 // holds the normals, the shocks and the growth factors
	terms         []simd.Term
}

func (s *simulation) setForwards(states int) {
	if s.rows = len(s.assets); s.geometric {
		s.rows = 1
	}
	size := (states + block - 1) / block * s.rows
	s.forwards = slices.Grow(s.forwards[:0], size)[:size]
	store := func(row int, weight float64, forward []float64) {
		for from := 0; from < states; from += block {
			part := forward[from:min(from+block, states)]
			floats.ScaleTo(s.forwards[from/block*s.rows+row][:len(part)], s.Sign()*weight, part)
		}
	}
	clear(s.sums)
	for j, a := range s.assets {
		switch share := 1 / float64(len(s.assets)); {
		case s.geometric:
			floats.AddScaled(s.sums, share*s.years, floats.SubTo(s.forward, a.Rate, a.Dividend))
			floats.AddScaled(s.sums, share, a.LogSpot())
		case a.SameRates:
			growth := []float64{s.years * (a.Rate[0] - a.Dividend[0])}
			simd.Exp(growth, growth)
			store(j, s.weights[j], floats.ScaleTo(s.forward, growth[0], a.Spot))
		default:
			floats.Scale(s.years, floats.SubTo(s.forward, a.Rate, a.Dividend))
			simd.Exp(s.forward, s.forward)
			floats.Mul(s.forward, a.Spot)
			store(j, s.weights[j], s.forward)
		}
	}
	if s.geometric {
		simd.Exp(s.sums, s.sums)
		store(0, 1, s.sums)
	}
}

// divide puts the states into runs.
func (s *simulation) divide(states int) {
	changes := make([]bool, states+1)
	for _, a := range s.assets {
		for i := 1; i < states && !a.SameVol; i++ {
			if a.Vol[i] != a.Vol[i-1] {
				changes[i] = true
			}
		}
	}
	changes[states] = true
	for from, to := 0, 1; to <= states; to++ {
		if changes[to] {
			r := run{Range: parallel.Range{From: from, To: to}}
			if r.Len() >= block {
				r.bounds = newBounds(s.forwards, s.rows, r.Range)
			}
			s.runs, from = append(s.runs, r), to
		}
	}
}

// addTile adds the payoffs on some paths to each state's sum.
func (s *simulation) addTile(sums []float64, first, paths int) {
	for component, column := range s.columns {
		row := s.normals[component*tilePaths:][:paths]
		copy(row, column(row, first))
	}
	for j, row := range s.shocks {
		clear(row)
		simd.AddRows(row[:paths], 1, s.loadings.RawRowView(j), 1, s.normals, tilePaths, len(s.columns))
	}
	payoff := s.asCall()
	for _, r := range s.runs {
		s.grow(r.From)
		s.terms = r.bounds.terms(s.terms[:0], payoff, s.growth[:s.rows], paths)
		for start := r.From / block * block; start < r.To; start += block {
			from, to := max(r.From-start, 0), min(r.To-start, block)
			payoff.Total(&s.totals, from, to, s.forwards[start/block*s.rows:][:s.rows], s.terms)
			floats.Add(sums[start+from:start+to], s.totals[from:to])
		}
	}
}

// grow turns the shocks into growth factors under a state's volatilities.
func (s *simulation) grow(state int) {
	root, logMean := math.Sqrt(s.years), s.normals[:tilePaths] // which have served
	clear(logMean)
	for j, row := range s.growth {
		spread := s.assets[j].Vol[state] * root
		floats.AddConst(-spread*spread/2, floats.ScaleTo(row, spread, s.shocks[j]))
		if s.geometric {
			floats.AddScaled(logMean, 1/float64(len(s.assets)), row)
		} else {
			simd.Exp(row, row)
		}
	}
	if s.geometric {
		simd.Exp(s.growth[0], logMean)
	}
}
