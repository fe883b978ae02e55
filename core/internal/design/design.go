// Package design chooses the points at which a proxy is trained and audited. Points and
// scenarios are given as a column for each dimension.
package design

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/internal/stats"
)

// poolSize bounds the work of a choice, however many scenarios there are. Points are chosen
// from a pool of that many, or of four for each point that may be wanted.
const poolSize = 8192

// Plan keeps track of the points chosen among some scenarios.
type Plan struct {
	scenarios    [][]float64
	mean, spread []float64

	pool   []int       // rows, in a shuffled order
	scaled [][]float64 // the pool, standardised
	gaps   []float64   // from each of the pool to the nearest training point, squared
	cursor int         // in the pool, of the last candidate
	audits int         // drawn so far, which seeds the next
}

// New returns a plan for about so many points, among scenarios in which every dimension varies.
func New(scenarios [][]float64, points int) *Plan {
	n := len(scenarios[0])
	p := &Plan{scenarios: scenarios, pool: make([]int, min(n, max(poolSize, 4*points)))}
	// The pool is a stratified sample, since a file's scenarios may be sorted or periodic. Each row is put
	// in a random place as it is drawn, which is the Fisher-Yates shuffle.
	draw := random.New(0).Named("design")
	for i := range p.pool {
		from, to := i*n/len(p.pool), (i+1)*n/len(p.pool)
		j := int(draw.Uniform(2*i) * float64(i+1))
		p.pool[i] = p.pool[j]
		p.pool[j] = from + int(draw.Uniform(2*i+1)*float64(to-from))
	}
	p.gaps = slices.Repeat([]float64{math.Inf(1)}, len(p.pool))
	for _, column := range scenarios {
		mean := stats.Mean(column)
		spread := max(stats.StdDev(column), 1e-300)
		scaled := stats.Pick(column, p.pool)
		for i, x := range scaled {
			scaled[i] = (x - mean) / spread
		}
		p.mean = append(p.mean, mean)
		p.spread = append(p.spread, spread)
		p.scaled = append(p.scaled, scaled)
	}
	return p
}

// Cover returns the first n training points, or fewer if the scenarios have no more: a grid
// over their range in one dimension, and in more a spread of the scenarios themselves.
func (p *Plan) Cover(n int) [][]float64 {
	n = min(n, len(p.scenarios[0]))
	if len(p.scenarios) == 1 {
		return [][]float64{p.grid(n)}
	}
	// Extremes keep the surrogate from extrapolating. In many dimensions they can hardly do
	// that, and get a smaller share.
	maxExtremes := min(n/2, max(n/8, 64/len(p.scenarios)))
	var rows []int
	for _, row := range p.extremes() {
		if len(rows) >= maxExtremes {
			break
		}
		point := p.at(row)
		taken := slices.ContainsFunc(rows, func(other int) bool { return slices.Equal(p.at(other), point) })
		if !taken {
			p.mark(point)
			rows = append(rows, row)
		}
	}
	rows = append(rows, p.scatter(n-len(rows), nil)...)
	return p.columns(rows)
}

// scatter chooses up to n more scenarios by greedy maximin sampling. Each is the one of some candidates
// with the greatest squared distance from all earlier points, times its priority unless that is nil.
// In few dimensions there are many candidates, so the points fill the space evenly. In many,
// the farthest scenarios are all on the rim and say little of the rest, so there are few.
func (p *Plan) scatter(n int, priority []float64) (rows []int) {
	dims := len(p.scaled)
	candidates := 1 + 4096/(dims*dims*dims)
	for len(rows) < n {
		best, highest := -1, 0.0
		for tried, found := 0, 0; tried < len(p.pool) && found < candidates; tried++ {
			p.cursor = (p.cursor + 1) % len(p.pool)
			score := p.gaps[p.cursor]
			if score == 0 {
				continue
			}
			found++
			if priority != nil {
				score *= priority[p.cursor]
			}
			if score > highest {
				best, highest = p.cursor, score
			}
		}
		if best < 0 {
			break
		}
		p.mark(p.at(p.pool[best]))
		rows = append(rows, p.pool[best])
	}
	return rows
}

// grid returns n evenly spaced training points over the range of the one dimension.
func (p *Plan) grid(n int) []float64 {
	low, high := slices.Min(p.scenarios[0]), slices.Max(p.scenarios[0])
	grid := []float64{(low + high) / 2}
	if n > 1 {
		grid = floats.Span(make([]float64, n), low, high)
		grid[n-1] = high // not to within rounding
	}
	for _, x := range grid {
		p.mark([]float64{x})
	}
	return grid
}

// extremes returns the rows at both ends of the scenarios' common move, and then of each dimension.
func (p *Plan) extremes() []int {
	direction := make([]float64, len(p.scaled))
	for d := range direction {
		direction[d] = 1 + float64(d)/float64(len(direction))
	}
	score := make([]float64, len(p.pool))
	for range 8 { // power iteration, towards the first principal component
		clear(score)
		for d, column := range p.scaled {
			floats.AddScaled(score, direction[d]/float64(len(score)), column)
		}
		for d, column := range p.scaled {
			direction[d] = floats.Dot(column, score)
		}
	}
	common := make([]float64, len(p.scenarios[0]))
	for d, column := range p.scenarios {
		floats.AddScaled(common, direction[d]/p.spread[d], column)
	}
	var rows []int
	for _, column := range append([][]float64{common}, p.scenarios...) {
		rows = append(rows, floats.MinIdx(column), floats.MaxIdx(column))
	}
	return rows
}

// Audit returns up to n scenarios for an out-of-sample test, with weights that make them stand for all.
// They are no training point, nor among besides.
//
// A few outlying scenarios often hold most of the squared error, so this is importance sampling. A
// scenario's probability is in proportion to
//
//	1 + (squared distance from the mean)/dimensions + (gap/mean gap)²
//
// and its weight to the inverse, as in the Horvitz-Thompson estimator. The sample is systematic: along
// the range in one dimension, and by that probability in more.
func (p *Plan) Audit(n int, besides []int) (rows []int, weights []float64) {
	typicalGap := stats.Mean(p.gaps)
	importance := make([]float64, len(p.pool))
	p.distances(importance, p.mean)
	var unseen []int
	var total float64
	for i, gap := range p.gaps {
		if gap > 0 && !slices.Contains(besides, p.pool[i]) {
			importance[i] = 1 + importance[i]/float64(len(p.scaled)) + (gap/typicalGap)*(gap/typicalGap)
			unseen = append(unseen, i)
			total += importance[i]
		}
	}
	order := importance
	if len(p.scaled) == 1 {
		order = p.scaled[0]
	}
	slices.SortFunc(unseen, func(a, b int) int { return cmp.Or(cmp.Compare(order[a], order[b]), a-b) })

	// Lay the importances end to end, and take the scenario under each of some evenly spaced marks.
	p.audits++
	step := total / float64(max(n, 1))
	toNextMark := step * random.New(p.audits).Named("audit").Uniform(0)
	for _, i := range unseen {
		toNextMark -= importance[i]
		if toNextMark < 0 {
			rows = append(rows, p.pool[i])
			weights = append(weights, max(step/importance[i], 1))
			toNextMark = math.Mod(toNextMark, step) + step
		}
	}
	floats.Scale(1/stats.Sum(weights), weights)
	return rows, weights
}

// Clone returns a plan that goes on from this one without changing it.
func (p *Plan) Clone() *Plan {
	clone := *p
	clone.gaps = slices.Clone(p.gaps)
	return &clone
}

// More returns up to n more training points, among the earlier ones.
func (p *Plan) More(n int) [][]float64 { return p.columns(p.scatter(n, nil)) }

// Apart returns a design of n points that need not include the earlier ones.
func (p *Plan) Apart(n int) [][]float64 {
	if len(p.scenarios) == 1 {
		return p.Cover(n)
	}
	return p.More(n)
}

// Mark notes training points that were chosen elsewhere.
func (p *Plan) Mark(points [][]float64) {
	point := make([]float64, len(points))
	for i := range points[0] {
		for d, column := range points {
			point[d] = column[i]
		}
		p.mark(point)
	}
}

// Take makes training points of some scenarios.
func (p *Plan) Take(rows []int) [][]float64 {
	for _, row := range rows {
		p.mark(p.at(row))
	}
	return p.columns(rows)
}

// Refine returns up to n more training points: scenarios that are far from all others, and
// near those of the audited rows that had the largest residuals.
func (p *Plan) Refine(n int, audited []int, residuals []float64) [][]float64 {
	priority := make([]float64, len(p.pool))
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(p.pool)) // squared distances to an audited row
	squares := make([]float64, len(p.pool))
	typical := stats.RMS(residuals) + 1e-300
	for a, row := range audited {
		// One audited point says less about its surroundings in more dimensions.
		own := math.Pow(0.05+math.Abs(residuals[a])/typical, 1/float64(len(p.scaled)))
		p.distances(squares, p.at(row))
		for i, square := range squares {
			if square < nearest[i] {
				nearest[i], priority[i] = square, own
			}
		}
	}
	return p.columns(p.scatter(n, priority))
}

func (p *Plan) at(row int) []float64 {
	point := make([]float64, len(p.scenarios))
	for d, column := range p.scenarios {
		point[d] = column[row]
	}
	return point
}

func (p *Plan) columns(rows []int) [][]float64 {
	points := make([][]float64, len(p.scenarios))
	for d, column := range p.scenarios {
		points[d] = stats.Pick(column, rows)
	}
	return points
}

// distances writes the squared distance, in standard deviations, from a point to each of the pool.
func (p *Plan) distances(dst, point []float64) {
	clear(dst)
	for d, column := range p.scaled {
		simd.AddSquaredGaps(dst, (point[d]-p.mean[d])/p.spread[d], column)
	}
}

// mark notes a training point in the gaps.
func (p *Plan) mark(point []float64) {
	squares := make([]float64, len(p.pool))
	p.distances(squares, point)
	for i, square := range squares {
		p.gaps[i] = min(p.gaps[i], square)
	}
}
