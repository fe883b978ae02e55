package localgp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/krigo-risk/krigo/internal/linalg"
	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

// process is a Gaussian process on a few points: their mean, plus a squared exponential kernel on
// standardised inputs, plus noise. Unlike package gp it keeps the gaps between all pairs, which
// makes a trial of hyperparameters several times cheaper and would not do for many points.
//
// Its θ holds the log of each length scale, and then of the noise's variance over the kernel's.
type process struct {
	points   sdk.Points
	spreads  []float64 // of each input
	mean     float64
	values   []float64 // less the mean
	gaps     []float64 // a matrix of squared gaps for each length scale
	theta    []float64
	kernel   []float64
	factored []float64
	root     blas64.Triangular
	weights  []float64
	variance float64 // of the kernel
}

// The bounds of θ. The least nugget keeps the matrix from being singular.
var (
	scaleBounds  = [2]float64{math.Log(0.05), math.Log(1000)}
	nuggetBounds = [2]float64{math.Log(1e-10), math.Log(1000)}
)

func (p *process) fit(points sdk.Points, values []float64, rows []int, shared bool) {
	n, scales := len(rows), map[bool]int{true: 1, false: len(points)}[shared]
	p.values, p.points, p.spreads = stats.Pick(values, rows), nil, nil
	p.mean = stats.Mean(p.values)
	floats.AddConst(-p.mean, p.values)
	p.gaps, p.factored = resize(p.gaps, scales*n*n), resize(p.factored, n*n)
	for d, column := range points {
		column = stats.Pick(column, rows)
		spread := stats.StdDev(column)
		if spread == 0 {
			spread = math.Inf(1) // the input says nothing here
		}
		floats.Scale(1/spread, column)
		p.points, p.spreads = append(p.points, column), append(p.spreads, spread)
		for i, x := range column {
			simd.AddSquaredGaps(p.gaps[(d%scales*n+i)*n:][i:n], x, column[i:])
		}
	}
	noisy := append(slices.Repeat([]float64{math.Log(2 * math.Sqrt(float64(len(points))))}, scales), 0)
	exact := append(slices.Clone(noisy[:scales]), math.Log(1e-6))
	if p.condition(exact) > p.condition(noisy) {
		noisy = exact
	}
	p.condition(p.climb(noisy))
}

// condition sets θ, and returns the log likelihood at the likeliest variance, up to a constant.
func (p *process) condition(theta []float64) float64 {
	n, scales := len(p.values), len(theta)-1
	p.theta, p.kernel = theta, resize(p.kernel, n*n)
	for s, scale := range theta[:scales] {
		floats.AddScaled(p.kernel, -math.Exp(-2*scale)/2, p.gaps[s*n*n:][:n*n])
	}
	nugget := math.Exp(theta[scales])
	simd.Exp(p.kernel, p.kernel)
	copy(p.factored, p.kernel)
	for i := range n {
		p.factored[i*n+i] += nugget
	}
	var ok bool
	if p.root, ok = linalg.Cholesky(blas64.General{Rows: n, Cols: n, Stride: n, Data: p.factored}); !ok {
		return math.Inf(-1)
	}
	p.weights = append(p.weights[:0], p.values...)
	p.solve(blas.Trans, p.weights)
	p.variance = floats.Dot(p.weights, p.weights) / float64(n)
	p.solve(blas.NoTrans, p.weights)
	likelihood := -float64(n) / 2 * math.Log(p.variance+1e-300)
	for i := range n {
		likelihood -= math.Log(p.factored[i*n+i])
	}
	return likelihood
}

func (p *process) solve(t blas.Transpose, x []float64) {
	blas64.Trsv(t, p.root, blas64.Vector{N: len(x), Inc: 1, Data: x})
}

// slope writes the gradient of the likelihood that condition last returned, and uses up its factor.
func (p *process) slope(gradient []float64) {
	n, scales := len(p.values), len(gradient)-1
	w := linalg.Invert(p.root).Data // it becomes (K⁻¹ − ααᵀ/variance) times the kernel
	gradient[scales] = 0
	for i, weight := range p.weights {
		floats.AddScaled(w[i*n:][i:n], -weight/(p.variance+1e-300), p.weights[i:])
		gradient[scales] -= w[i*n+i] * math.Exp(p.theta[scales]) / 2
	}
	floats.Mul(w, p.kernel)
	for s := range scales { // the gaps are 0 below the diagonal
		gradient[s] = -math.Exp(-2*p.theta[s]) * floats.Dot(w, p.gaps[s*n*n:][:n*n])
	}
}

// climb returns the likeliest θ that BFGS finds. Beyond its bounds the likelihood is flat. The
// method is stepped by hand, as optimize.Minimize would spend longer on goroutines than on this.
func (p *process) climb(start []float64) []float64 {
	const negligible, mostTrials = 0.01, 100
	best, height, before := start, math.Inf(-1), math.Inf(-1)
	at := &optimize.Location{X: slices.Clone(start), Gradient: make([]float64, len(start))}
	evaluate := func(op optimize.Operation) {
		if op&optimize.FuncEvaluation != 0 {
			if at.F = -p.condition(bounded(at.X)); -at.F > height {
				best, height = p.theta, -at.F
			}
		}
		if op&optimize.GradEvaluation != 0 && !math.IsInf(at.F, 1) {
			p.slope(at.Gradient)
			for i, x := range at.X {
				if at.Gradient[i] *= -1; x != p.theta[i] {
					at.Gradient[i] = 0
				}
			}
		}
	}
	evaluate(optimize.FuncEvaluation | optimize.GradEvaluation)
	method := optimize.LinesearchMethod{NextDirectioner: &optimize.LBFGS{Store: 5}, Linesearcher: &optimize.Bisection{}}
	op, err := method.Init(at)
	for trial, stalls := 0, 0; err == nil && stalls < min(len(start)-1, 2) && trial < mostTrials; trial++ {
		if evaluate(op); op == optimize.MajorIteration {
			if stalls++; height >= before+negligible {
				before, stalls = height, 0
			}
		}
		op, err = method.Iterate(at)
	}
	return best
}

func bounded(theta []float64) (kept []float64) {
	for _, scale := range theta[:len(theta)-1] {
		kept = append(kept, min(max(scale, scaleBounds[0]), scaleBounds[1]))
	}
	return append(kept, min(max(theta[len(theta)-1], nuggetBounds[0]), nuggetBounds[1]))
}

// predict returns the mean and the standard deviation of a new observation, noise included.
func (p *process) predict(query sdk.Points) (mean, stdDev float64) {
	scales, k := len(p.theta)-1, make([]float64, len(p.values))
	for d, column := range p.points {
		x, rate := query[d][0]/p.spreads[d], math.Exp(-2*p.theta[d%scales])/2
		for i, y := range column {
			k[i] -= rate * (x - y) * (x - y)
		}
	}
	simd.Exp(k, k)
	mean = p.mean + floats.Dot(k, p.weights)
	p.solve(blas.Trans, k)
	return mean, math.Sqrt(p.variance * (max(1-floats.Dot(k, k), 0) + math.Exp(p.theta[scales])))
}
