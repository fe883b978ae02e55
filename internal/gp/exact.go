package gp

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/parallel"
)

// exact is the posterior of the autoregressive model of Kennedy and O'Hagan, Predicting the output
// from a complex computer code when fast approximations are available (2000):
//
//	fₜ(x) = ρₜ·fₜ₋₁(x) + δₜ(x)
//
// where δₜ is level t's own process, independent of the others. A plain process is the case of one
// level. The factorisation grows by one level after another, so each is conditioned on the whole
// posterior of those below. That is the recursive form, and it stays exact for noisy levels and
// for designs that are not nested.
type exact struct {
	levels   []level
	unit     float64    // the largest variance of a level; the system holds covariances over this
	centres  []*centres // for each level, its points and those of all above it
	system   *system
	solution solution
}

// loading returns the multiple of δⱼ that is in fₜ: the product of ρ from level j+1 to level t.
func (e *exact) loading(j, t int) float64 {
	loading := 1.0
	for _, l := range e.levels[j+1 : t+1] {
		loading *= l.Rho
	}
	return loading
}

// scale returns what multiplies level j's kernel between points of levels a and b.
func (e *exact) scale(j, a, b int) float64 {
	return e.loading(j, a) * e.loading(j, b) * e.levels[j].Variance / e.unit
}

// noise returns the variance of the noise at a point of level t, in the system's unit.
func (e *exact) noise(t, point int) float64 {
	l := &e.levels[t]
	return l.noiseMultiple(point) * l.Nugget * l.Variance / e.unit
}

// cross fills k, which must be zero, with the prior covariance between the first k.Rows training
// points and some points of level t. It returns k.
func (e *exact) cross(k matrix, points [][]float64, t int) matrix {
	first := 0 // the row of level j's first point; those before it do not depend on δⱼ
	for j := range e.levels[:t+1] {
		r := e.levels[j].place(points).kernelRows()
		from := first
		for a := j; a < len(e.levels); a++ {
			to := min(from+count(e.levels[a].Points), k.Rows)
			for i := from; i < to; i++ {
				r.add(row(k, i), e.scale(j, a, t), e.centres[j].sites, i-first, 0)
			}
			from = to
		}
		first += count(e.levels[j].Points)
	}
	return k
}

// basis returns every level's basis functions as they enter level t.
func (e *exact) basis(points [][]float64, t int) (columns [][]float64) {
	for j := range e.levels {
		for _, column := range e.levels[j].basis(points) {
			if j > t {
				clear(column)
			} else {
				floats.Scale(e.loading(j, t), column)
			}
			columns = append(columns, column)
		}
	}
	return columns
}

// condition returns the model of some levels. If they extend those of before, its factor is reused.
func condition(levels []level, before *exact) (*Model, error) {
	e := &exact{levels: levels, centres: make([]*centres, len(levels))}
	var above [][]float64
	for j, l := range slices.Backward(levels) {
		if above == nil {
			above = l.Points
		} else {
			above = join(l.Points, above)
		}
		e.unit = max(e.unit, l.Variance)
		e.centres[j] = newCentres(l.place(above))
	}

	var root blas64.Triangular
	if before != nil {
		root = before.system.root
	}
	root, err := e.factorise(root)
	if err != nil {
		return nil, err
	}

	var basis, values [][]float64
	for t, l := range levels {
		basis = join(basis, e.basis(l.Points, t))
		values = join(values, l.Values)
	}
	e.system, err = newSystem(root, basis)
	if err != nil {
		return nil, err
	}
	e.solution = e.system.solve(values)
	return e.combine(slices.Repeat([]float64{1}, len(values))), nil
}

// factorise extends a Cholesky factor by each batch of points that it lacks. Going batch by batch
// gives a loaded model the same rounding as the one that was updated.
func (e *exact) factorise(root blas64.Triangular) (blas64.Triangular, error) {
	done := 0 // points, in all levels
	for t, l := range e.levels {
		from := 0
		for _, size := range l.Batches {
			if done >= root.N {
				var err error
				root, err = e.grow(root, parallel.Range{From: from, To: from + size}, t)
				if err != nil {
					return root, err
				}
			}
			from += size
			done += size
		}
	}
	return root, nil
}

// grow extends a Cholesky factor by one batch of level t's points.
func (e *exact) grow(root blas64.Triangular, batch parallel.Range, t int) (blas64.Triangular, error) {
	points := slice(e.levels[t].Points, batch)
	own := newMatrix(count(points), count(points))
	for j := range e.levels[:t+1] {
		floats.AddScaled(own.Data, e.scale(j, t, t), e.levels[j].place(points).covariance().Data)
	}
	for i := range own.Rows {
		addNoise(&row(own, i)[i], e.noise(t, batch.From+i))
	}
	return grow(root, e.cross(newMatrix(root.N, count(points)), points, t), own)
}

// combine returns the model of a weighted sum of the outputs. The solution is linear in the
// outputs, so its rows are mixed by the same weights.
func (e *exact) combine(weights []float64) *Model {
	mix := func(m matrix) []float64 {
		mixed := newMatrix(1, m.Cols)
		blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, fromRows([][]float64{weights}, len(weights)), m, 1, mixed)
		return row(mixed, 0)
	}
	top := len(e.levels) - 1
	m := &Model{
		stored: stored{Version: formatVersion, Levels: e.levels},
		exact:  e,
		offset: floats.Dot(weights, e.levels[top].Offsets),
	}
	alpha := mix(e.solution.weights)
	beta := mix(e.solution.coefficients)
	for j := range e.levels { // alpha and beta start at level j
		l := &e.levels[j]
		s := surface{
			prior:        &l.prior,
			centres:      e.centres[j],
			weights:      slices.Clone(alpha),
			coefficients: beta[:l.basisSize()],
		}
		floats.Scale(e.loading(j, top), s.coefficients)
		rest := s.weights
		for a := j; a <= top; a++ {
			n := count(e.levels[a].Points)
			floats.Scale(e.scale(j, a, top), rest[:n])
			rest = rest[n:]
		}
		m.surfaces = append(m.surfaces, s)
		alpha = alpha[count(l.Points):]
		beta = beta[len(s.coefficients):]
	}

	unit := e.unit * weights[0] * weights[0]
	if len(weights) > 1 { // wᵀΩw, where the likeliest Ω is the covariance of the whitened residuals
		residuals := mix(e.solution.residuals)
		unit = floats.Dot(residuals, residuals) / max(e.system.degreesOfFreedom(), 1)
	}
	m.variance = func(at [][]float64) []float64 { return e.variance(at, unit) }
	return m
}

// blocks keeps the covariance with one block of points in cache for the next.
var blocks = sync.Pool{New: func() any { return new(matrix) }}

// variance returns that of a new observation at each point, given what the system's unit stands for.
func (e *exact) variance(at [][]float64, unit float64) []float64 {
	top := len(e.levels) - 1
	priors := make([]float64, count(at))
	for j := range e.levels {
		floats.AddScaled(priors, e.scale(j, top, top), e.levels[j].place(at).diagonal())
	}
	variances := slices.Clone(priors)
	k := blocks.Get().(*matrix)
	defer blocks.Put(k)
	k.Rows, k.Cols, k.Stride = e.system.root.N, count(at), count(at)
	k.Data = append(k.Data[:0], make([]float64, k.Rows*k.Cols)...)
	e.system.posteriorVariance(variances, e.cross(*k, at, top), fromRows(e.basis(at, top), count(at)))
	for i, posterior := range variances {
		variances[i] = unit * (max(posterior, 0) + e.noise(top, newObservation) + jitter*priors[i])
	}
	return variances
}
