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
// UᵀU = k(Z, Z), whose weights are independent standard normals. All that the data say is then in one
// small matrix, which takes time in proportion to their number. See Titsias, Variational learning of
// inducing variables in sparse Gaussian processes (2009).

// summary is what is kept of the data.
type summary struct {
	Count int       `json:"count"`
	Gram  []float64 `json:"gram"` // Σ zzᵀ for z = (features, basis functions, value); its upper triangle
	Lost  float64   `json:"lost"` // Σ k(x, x) − |φ(x)|², the variance that the features miss
}

// summarySize returns the length of z.
func summarySize(l level) int { return count(l.Points) + l.basisSize() + 1 }

func (s *summary) fits(l level) bool { return len(s.Gram) == summarySize(l)*summarySize(l) }

// regress factors the Gram matrix for a ridge regression, in which the nugget penalises the features'
// weights. The last column of the factor holds the weights before back-substitution, and its corner
// the root of the penalised residual sum of squares.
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

// bound returns Titsias's lower bound on the log marginal likelihood,
//
//	log N(y | Hβ, σ²·(ΦᵀΦ + nugget·I)) − Lost/(2·nugget)
//
// with β integrated out, and the σ² that it goes with: the likeliest, unless the noise's variance is fixed.
func (s *summary) bound(l level, nugget, noise float64) (bound, variance float64) {
	root, err := s.regress(l, nugget)
	if err != nil {
		return math.Inf(-1), 0
	}
	sumOfSquares := math.Pow(root.Data[len(root.Data)-1], 2) / nugget
	root.N-- // leaves out the value
	degreesOfFreedom := max(float64(s.Count-root.N+count(l.Points)), 1)
	variance = sumOfSquares / degreesOfFreedom
	if noise > 0 {
		variance = noise / nugget
	}
	deviance := sumOfSquares/variance + degreesOfFreedom*math.Log(2*math.Pi*variance)
	deviance += logDet(root) // with the next term, the matrix determinant lemma
	deviance += float64(s.Count-root.N) * math.Log(nugget)
	deviance += s.Lost / nugget
	return -deviance / 2, variance
}

// tune sets the level's nugget and variance to those with the highest bound, and returns that bound.
// It scans a coarse grid of log nuggets, and then halves the step about the best.
func (s *summary) tune(l *level, noise float64) float64 {
	best, centre := math.Inf(-1), -10.0
	try := func(logNugget float64) {
		nugget := math.Exp(logNugget)
		bound, variance := s.bound(*l, nugget, noise)
		if bound > best {
			best, centre = bound, logNugget
			l.Nugget, l.Variance = nugget, variance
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

// inducingRoot returns the inducing points Z, and U.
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
	phi := centres.cross(queries)
	lost = queries.diagonal()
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

// summarise is the summariser of the variational method.
func summarise(ctx context.Context, l level, points [][]float64, values []float64) (*summary, error) {
	const (
		chunkSize = 8192 // points in one parallel task
		blockSize = 248  // points whose features are held at once
	)
	centres, root, err := inducingRoot(l)
	if err != nil {
		return nil, err
	}
	size := summarySize(l)
	chunks := parallel.Split(len(values), chunkSize)
	summariseChunk := func(_ context.Context, i int) (summary, error) {
		gram := newMatrix(size, size)
		part := summary{Gram: gram.Data}
		for from := chunks[i].From; from < chunks[i].To; from += blockSize {
			r := parallel.Range{From: from, To: min(from+blockSize, chunks[i].To)}
			z, lost := features(l, centres, root, slice(points, r))
			copy(row(z, size-1), values[r.From:r.To])
			blas64.Syrk(blas.NoTrans, 1, z, 1, upper(gram))
			for _, x := range lost {
				part.Lost += max(x, 0)
			}
		}
		return part, nil
	}
	total := &summary{Count: len(values), Gram: make([]float64, size*size)}
	err = parallel.Ordered(ctx, len(chunks), summariseChunk, func(_ int, part summary) {
		floats.Add(total.Gram, part.Gram)
		total.Lost += part.Lost
	})
	return total, err
}

// fitInducing takes the kernel's shape from an exact fit to a part of the data. It then
// stretches the length scales together, and sets the noise, by the bound on all of it.
func fitInducing(ctx context.Context, c Config, s Sample) (*Model, error) {
	const (
		shapePoints = 600 // in the exact fit
		step        = 1.5 // the ratio of one stretch to the next
		maxSteps    = 6
	)
	e := newEvidence(c, s, nil)
	theta, err := e.thinned(shapePoints).maximise(ctx)
	if err != nil {
		return nil, err
	}
	l := level{Offsets: e.template.Offsets}
	reduce := summarise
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

	var best stored
	var lastErr error
	highest := math.Inf(-1)
	// try keeps a stretch that raises the bound by more than 1, and reports whether it did.
	try := func(stretch float64) bool {
		stretched := slices.Clone(theta)
		logScales := stretched[:len(theta)-len(e.template.Terms)]
		floats.AddConst(math.Log(stretch), logScales)
		l.prior = e.prior(stretched)
		var data *summary
		data, lastErr = reduce(ctx, l, s.Points, e.values[0])
		if lastErr != nil {
			return false
		}
		bound := data.tune(&l, e.noise)
		if bound <= highest+1 {
			return false
		}
		best = stored{Levels: []level{l}, Summary: data}
		highest = bound
		return true
	}
	try(1)
	for _, ratio := range []float64{1 / step, step} {
		steps := 1.0
		for ; steps <= maxSteps; steps++ {
			improved := try(math.Pow(ratio, steps))
			if !improved {
				break
			}
		}
		if steps > 1 { // shorter scales helped, so longer ones are not tried
			break
		}
	}
	if best.Summary == nil || ctx.Err() != nil {
		return nil, fmt.Errorf("no inducing-point model fits the data: %w",
			errors.Join(lastErr, ctx.Err(), errSingular))
	}
	return induce(best.Levels[0], best.Summary)
}

// spreadOut picks up to n distinct points by farthest-point sampling: each is that of a pool which
// is farthest from those before it. Distances are in the coordinates of the given factor.
func spreadOut(points [][]float64, standard factor, origin []float64, n int) [][]float64 {
	pool := pick(points, thin(8*n, count(points)))
	scaled := standard.scale(pool, origin)
	nearest := slices.Repeat([]float64{math.Inf(1)}, count(pool)) // squared distances to a chosen point
	var rows []int
	next := 0
	for len(rows) < n && nearest[next] > 0 {
		rows = append(rows, next)
		for i := range nearest {
			var square float64
			for _, column := range scaled {
				square += (column[i] - column[next]) * (column[i] - column[next])
			}
			nearest[i] = min(nearest[i], square)
		}
		next = floats.MaxIdx(nearest)
	}
	return pick(pool, rows)
}

// induce returns the model of a summary. With z and the ridge regression's matrix A both without
// the value, and with its coefficients w, a new observation has
//
//	mean = zᵀw,   variance = σ²·(k(x, x) − |φ(x)|² + nugget·zᵀA⁻¹z + nugget)
func induce(l level, s *summary) (*Model, error) {
	centres, root, err := inducingRoot(l)
	if err != nil {
		return nil, err
	}
	posterior, err := s.regress(l, l.Nugget)
	if err != nil {
		return nil, err
	}
	posterior.N-- // leaves out the value, whose column is the right-hand side
	weights := blas64.Vector{N: posterior.N, Inc: 1, Data: make([]float64, posterior.N)}
	for i := range weights.Data {
		weights.Data[i] = posterior.Data[i*posterior.Stride+posterior.N]
	}
	blas64.Trsv(blas.NoTrans, posterior, weights)
	// The features' weights become those of the kernel about each inducing point.
	weights.N = root.N
	blas64.Trsv(blas.NoTrans, root, weights)

	return &Model{
		stored: stored{Version: formatVersion, Levels: []level{l}, Summary: s},
		offset: l.Offsets[0],
		surfaces: []surface{{
			prior:        &l.prior,
			centres:      newCentres(centres),
			weights:      weights.Data[:root.N],
			coefficients: weights.Data[root.N:],
		}},
		variance: func(at [][]float64) []float64 {
			z, variances := features(l, centres, root, at)
			z.Rows--
			blas64.Trsm(blas.Left, blas.Trans, 1, posterior, z)
			addColumnSquares(variances, l.Nugget, z)
			for i, unexplained := range variances {
				variances[i] = l.Variance * (max(unexplained, 0) + l.Nugget)
			}
			return variances
		},
	}, nil
}
