package gp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/parallel"
)

// With inducing points Z, a process is a regression on the features φ(x) = U⁻ᵀk(Z, x), where
// UᵀU = k(Z, Z), whose weights are white. All that the data say is then in one small matrix,
// which takes time in proportion to their number.

// summary is what is kept of the data.
type summary struct {
	Count int       `json:"count"`
	Gram  []float64 `json:"gram"` // Σ zzᵀ for z = (features, basis functions, value); its upper triangle
	Lost  float64   `json:"lost"` // Σ k(x, x) − |φ(x)|², the variance that the features miss
}

func summarySize(l level) int {
	return count(l.Points) + len(l.basis(slice(l.Points, parallel.Range{}))) + 1
}

func (s *summary) fits(l level) bool { return len(s.Gram) == summarySize(l)*summarySize(l) }

// regress factors the Gram matrix under a nugget. The last column of the factor holds the
// half-solved weights, and its corner the root of the residual sum of squares.
func (s *summary) regress(l level, nugget float64) (blas64.Triangular, error) {
	size := summarySize(l)
	a := matrix{Rows: size, Cols: size, Stride: size, Data: slices.Clone(s.Gram)}
	for i := range size {
		row(a, i)[i] += 1e-14*row(a, i)[i] + 1e-200
		if i < count(l.Points) {
			row(a, i)[i] += nugget
		}
	}
	return cholesky(a)
}

// bound returns Titsias's lower bound on the log marginal likelihood, and the variance that it
// goes with: the likeliest, unless the noise's variance is fixed.
func (s *summary) bound(l level, nugget, noise float64) (bound, variance float64) {
	root, err := s.regress(l, nugget)
	if err != nil {
		return math.Inf(-1), 0
	}
	misfit := math.Pow(root.Data[len(root.Data)-1], 2) / nugget
	root.N--
	freedom := max(float64(s.Count-root.N+count(l.Points)), 1)
	if variance = misfit / freedom; noise > 0 {
		variance = noise / nugget
	}
	return -(misfit/variance + freedom*math.Log(2*math.Pi*variance) + logDet(root) + float64(s.Count-root.N)*math.Log(nugget) + s.Lost/nugget) / 2, variance
}

// tune sets the level's nugget and variance to those with the highest bound, and returns it.
func (s *summary) tune(l *level, noise float64) float64 {
	best, centre := math.Inf(-1), -10.0
	try := func(logNugget float64) {
		if bound, variance := s.bound(*l, math.Exp(logNugget), noise); bound > best {
			best, centre, l.Nugget, l.Variance = bound, logNugget, math.Exp(logNugget), variance
		}
	}
	for logNugget := -24.0; logNugget <= 6; logNugget += 6 {
		try(logNugget)
	}
	for step := 3.0; step > 0.05; step /= 2 {
		from := centre
		try(from - step)
		try(from + step)
	}
	return best
}

func inducingRoot(l level) (*sites, blas64.Triangular, error) {
	centres := l.place(l.Points)
	k := centres.covariance()
	for i := range k.Rows {
		addNoise(&row(k, i)[i], 0)
	}
	root, err := cholesky(k)
	return centres, root, err
}

// features returns z without its value at some points, a column for each, and the variance
// that the features miss there. The last row is left for the value.
func features(l level, centres *sites, root blas64.Triangular, at [][]float64) (z matrix, lost []float64) {
	queries := l.place(at)
	phi, lost := centres.cross(queries), queries.diagonal()
	blas64.Trsm(blas.Left, blas.Trans, 1, root, phi)
	addColumnSquares(lost, -1, phi)
	z = newMatrix(summarySize(l), count(at))
	copy(z.Data, phi.Data)
	for j, column := range l.basis(at) {
		copy(row(z, phi.Rows+j), column)
	}
	return z, lost
}

// summariser reduces data to what the inducing points of a level can say of them.
type summariser func(ctx context.Context, l level, points [][]float64, values []float64) (*summary, error)

func summarise(ctx context.Context, l level, points [][]float64, values []float64) (*summary, error) {
	centres, root, err := inducingRoot(l)
	if err != nil {
		return nil, err
	}
	size, chunks := summarySize(l), parallel.Split(len(values), 8192)
	total := &summary{Count: len(values), Gram: make([]float64, size*size)}
	return total, parallel.Ordered(ctx, len(chunks), func(_ context.Context, i int) (part summary, _ error) {
		gram := newMatrix(size, size)
		for from := chunks[i].From; from < chunks[i].To; from += 248 {
			r := parallel.Range{From: from, To: min(from+248, chunks[i].To)}
			z, lost := features(l, centres, root, slice(points, r))
			copy(row(z, size-1), values[r.From:r.To])
			blas64.Syrk(blas.NoTrans, 1, z, 1, upper(gram))
			for _, x := range lost {
				part.Lost += max(x, 0)
			}
		}
		part.Gram = gram.Data
		return part, nil
	}, func(_ int, part summary) {
		floats.Add(total.Gram, part.Gram)
		total.Lost += part.Lost
	})
}

// fitInducing takes the kernel's shape from an exact fit to a part of the data. It then
// stretches the length scales together, and sets the noise, by the bound on all of it.
func fitInducing(ctx context.Context, c Config, s Sample) (*Model, error) {
	const shapePoints, step, maxSteps = 600, 1.5, 6
	e := newEvidence(c, s, nil)
	theta, err := e.thinned(shapePoints).maximise(ctx)
	if err != nil {
		return nil, err
	}
	l, reduce := level{Offsets: e.template.Offsets}, summariser(summarise)
	if c.Method == Interpolate {
		l.Points, err = lattice(s.Points, c.Inducing)
		reduce = interpolate
	} else {
		l.Points = spreadOut(s.Points, e.template.Terms[0].Factors[0], e.template.Origin, c.Inducing)
	}
	if err != nil {
		return nil, err
	}
	l.Batches = []int{count(l.Points)}

	best, highest := stored{}, math.Inf(-1)
	improves := func(stretch float64) bool {
		stretched := slices.Clone(theta)
		floats.AddConst(math.Log(stretch), stretched[:len(theta)-len(e.template.Terms)])
		l.prior = e.prior(stretched)
		data, failure := reduce(ctx, l, s.Points, e.values[0])
		if err = failure; err != nil {
			return false
		}
		bound := data.tune(&l, e.noise)
		if bound <= highest+1 {
			return false
		}
		best, highest = stored{Levels: []level{l}, Summary: data}, bound
		return true
	}
	improves(1)
	for _, direction := range []float64{1 / step, step} {
		steps := 1.0
		for steps <= maxSteps && improves(math.Pow(direction, steps)) {
			steps++
		}
		if steps > 1 {
			break
		}
	}
	if best.Summary == nil || ctx.Err() != nil {
		return nil, fmt.Errorf("no inducing-point model fits the data: %w", errors.Join(err, ctx.Err(), errSingular))
	}
	return induce(best.Levels[0], best.Summary)
}

// spreadOut picks up to n distinct points, each the farthest of a sample from those before it.
func spreadOut(points [][]float64, standard factor, origin []float64, n int) [][]float64 {
	pool := pick(points, thin(8*n, count(points)))
	scaled, gaps := standard.scale(pool, origin), slices.Repeat([]float64{math.Inf(1)}, count(pool))
	var rows []int
	for next := 0; len(rows) < n && gaps[next] > 0; next = floats.MaxIdx(gaps) {
		for i := range gaps {
			var square float64
			for _, column := range scaled {
				square += (column[i] - column[next]) * (column[i] - column[next])
			}
			gaps[i] = min(gaps[i], square)
		}
		rows = append(rows, next)
	}
	return pick(pool, rows)
}

// induce returns the model of a summary.
func induce(l level, s *summary) (*Model, error) {
	centres, root, err := inducingRoot(l)
	if err != nil {
		return nil, err
	}
	posterior, err := s.regress(l, l.Nugget)
	if err != nil {
		return nil, err
	}
	posterior.N--
	weights := blas64.Vector{N: posterior.N, Inc: 1, Data: make([]float64, posterior.N)}
	for i := range weights.Data {
		weights.Data[i] = posterior.Data[i*posterior.Stride+posterior.N]
	}
	blas64.Trsv(blas.NoTrans, posterior, weights)
	weights.N = root.N
	blas64.Trsv(blas.NoTrans, root, weights)

	return &Model{
		stored: stored{formatVersion, []level{l}, s}, offset: l.Offsets[0],
		surfaces: []surface{{&l.prior, newCentres(centres), weights.Data[:root.N], weights.Data[root.N:]}},
		variance: func(at [][]float64) []float64 {
			z, variances := features(l, centres, root, at)
			z.Rows--
			blas64.Trsm(blas.Left, blas.Trans, 1, posterior, z)
			addColumnSquares(variances, l.Nugget, z)
			for i, left := range variances {
				variances[i] = l.Variance * (max(left, 0) + l.Nugget)
			}
			return variances
		},
	}, nil
}
