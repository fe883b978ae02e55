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

	// The payoff kernel takes this many states at once.
	blockSize = simd.StateBlock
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
	combine := c.combine
	if c.Sign() < 0 {
		switch combine {
		case simd.Max:
			combine = simd.Min
		case simd.Min:
			combine = simd.Max
		}
	}
	return simd.Payoff{Combine: combine, Strike: c.Sign() * c.Strike}
}

// simulation prices one claim. An underlying's final price is its forward, which depends on
// the state, times a growth factor, which depends on the path and the volatility:
//
//	S(T) = S·e^((r − q)·T) · e^(σ√T·Z − σ²T/2)
//
// The shocks Z are standard normals with the underlyings' correlations.
type simulation struct {
	claim    claim
	years    float64
	assets   []*lognormal.Asset
	loadings *mat.Dense // of each underlying on the principal components, which get the best dimensions
	columns  []column

	rows int // the assets, or 1 for their geometric mean
	runs []run

	shocks, growth [][]float64 // of each asset on the tile
	normals        []float64   // a row for each component
	scratch        *scratch
	totals         [blockSize]float64
}

// run is consecutive states with the same volatilities, which share their growth factors.
type run struct {
	states parallel.Range
	bounds *bounds // nil if they are too few to repay pruning
}

// simulate writes the price in each state, e^(−rT) times the mean payoff over the paths. Unless
// stdErr is nil, it also writes the standard error, by the method of batch means.
func (s settings) simulate(dst, stdErr []float64, c claim, states sdk.States) error {
	if states.Until(c.Maturity) < 0 || len(dst) == 0 {
		return nil
	}
	sim, err := s.prepare(c, states)
	if err != nil {
		return err
	}
	sums := sim.scratch.sums
	means := make([][parts]float64, len(stdErr))
	for part := range parts {
		from := part * s.Paths / parts
		to := (part + 1) * s.Paths / parts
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
	tileSize := 3 * n * tilePaths
	tile := slices.Grow(sim.scratch.tile[:0], tileSize)[:tileSize]
	sim.scratch.tile = tile
	rows := slices.Collect(slices.Chunk(tile, tilePaths))
	sim.normals = tile[:n*tilePaths]
	sim.shocks = rows[n : 2*n]
	sim.growth = rows[2*n:]

	correlation := mat.NewSymDense(n, nil)
	for i, e := range c.Underlyings {
		sim.assets = append(sim.assets, lognormal.Read(states, e))
		sim.columns = append(sim.columns, s.points.column(columnKey{seed: s.Seed, paths: s.Paths, dimension: i}))
		for j, other := range c.Underlyings[:i+1] {
			correlation.SetSym(i, j, states.Today().Correlation(e.Spot(), other.Spot()))
		}
	}
	sim.setForwards(states.Len())
	sim.findRuns(states.Len())
	sim.loadings, _, err = linalg.PrincipalRoot(correlation)
	return sim, err
}

// scratch is the memory that the trades of a batch use in turn.
type scratch struct {
	forwards      [][blockSize]float64 // weighted, and negative for a put: for each block of states, each row
	forward, sums []float64
	tile          []float64 // holds the normals, the shocks and the growth factors
	terms         []simd.Term
}

// setForwards stores each asset's weighted forward, S·e^((r − q)·T), or their geometric mean.
func (s *simulation) setForwards(states int) {
	s.rows = len(s.assets)
	if s.claim.geometric {
		s.rows = 1
	}
	blocks := (states + blockSize - 1) / blockSize
	size := blocks * s.rows
	s.scratch.forwards = slices.Grow(s.scratch.forwards[:0], size)[:size]
	if s.claim.geometric {
		s.storeForward(0, 1, s.geometricForward())
		return
	}
	forward := s.scratch.forward
	for j, a := range s.assets {
		if a.SameRates {
			growth := []float64{s.years * (a.Rate[0] - a.Dividend[0])}
			simd.Exp(growth, growth)
			floats.ScaleTo(forward, growth[0], a.Spot)
		} else {
			floats.SubTo(forward, a.Rate, a.Dividend)
			floats.Scale(s.years, forward)
			simd.Exp(forward, forward)
			floats.Mul(forward, a.Spot)
		}
		s.storeForward(j, s.claim.weights[j], forward)
	}
}

// geometricForward returns the geometric mean of the assets' forwards, in scratch memory.
func (s *simulation) geometricForward() []float64 {
	mean, carry := s.scratch.sums, s.scratch.forward
	weight := 1 / float64(len(s.assets))
	clear(mean)
	for _, a := range s.assets {
		floats.SubTo(carry, a.Rate, a.Dividend)
		floats.AddScaled(mean, weight*s.years, carry)
		floats.AddScaled(mean, weight, a.LogSpot())
	}
	simd.Exp(mean, mean)
	return mean
}

// storeForward weights one row's forward in each state, and lays it out in blocks.
func (s *simulation) storeForward(row int, weight float64, forward []float64) {
	for from := 0; from < len(forward); from += blockSize {
		part := forward[from:min(from+blockSize, len(forward))]
		block := &s.scratch.forwards[from/blockSize*s.rows+row]
		floats.ScaleTo(block[:len(part)], s.claim.Sign()*weight, part)
	}
}

// findRuns puts the states into runs.
func (s *simulation) findRuns(states int) {
	endsRun := make([]bool, states+1) // just before each state
	for _, a := range s.assets {
		if a.SameVol {
			continue
		}
		for i := 1; i < states; i++ {
			if a.Vol[i] != a.Vol[i-1] {
				endsRun[i] = true
			}
		}
	}
	endsRun[states] = true
	from := 0
	for to := 1; to <= states; to++ {
		if !endsRun[to] {
			continue
		}
		r := run{states: parallel.Range{From: from, To: to}}
		if r.states.Len() >= blockSize {
			r.bounds = newBounds(s.scratch.forwards, s.rows, r.states)
		}
		s.runs = append(s.runs, r)
		from = to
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
	payoff := s.claim.asCall()
	for _, r := range s.runs {
		s.setGrowth(r.states.From)
		s.scratch.terms = r.bounds.terms(s.scratch.terms[:0], payoff, s.growth[:s.rows], paths)
		for start := r.states.From / blockSize * blockSize; start < r.states.To; start += blockSize {
			from := max(r.states.From-start, 0)
			to := min(r.states.To-start, blockSize)
			forwards := s.scratch.forwards[start/blockSize*s.rows:][:s.rows]
			payoff.Total(&s.totals, from, to, forwards, s.scratch.terms)
			floats.Add(sums[start+from:start+to], s.totals[from:to])
		}
	}
}

// setGrowth turns the shocks into growth factors under a state's volatilities.
func (s *simulation) setGrowth(state int) {
	sqrtYears := math.Sqrt(s.years)
	logMean := s.normals[:tilePaths] // the normals are not needed once the shocks are made
	clear(logMean)
	for j, row := range s.growth {
		stdDev := s.assets[j].Vol[state] * sqrtYears
		floats.ScaleTo(row, stdDev, s.shocks[j])
		floats.AddConst(-stdDev*stdDev/2, row)
		if s.claim.geometric {
			floats.AddScaled(logMean, 1/float64(len(s.assets)), row)
		} else {
			simd.Exp(row, row)
		}
	}
	if s.claim.geometric {
		simd.Exp(s.growth[0], logMean)
	}
}
