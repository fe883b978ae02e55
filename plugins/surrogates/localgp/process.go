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
// standardised inputs, plus noise. Unlike package gp it keeps the differences between all pairs, which
// makes a trial of hyperparameters several times cheaper and would not do for many points.
//
// The covariance is σ²K, where K = exp(−½·Σ (xᵢ − xⱼ)²/ℓ²) + nugget·I, with a sum over the inputs.
// The hyperparameters θ are the log of each length scale ℓ, and then of the nugget. The formulas are
// those of Rasmussen and Williams, Gaussian Processes for Machine Learning (2006), chapters 2 and 5.
type process struct {
	points  sdk.Points // over their spreads
	spreads []float64  // of each input
	mean    float64
	values  []float64 // y, which is less the mean
	gaps    []float64 // for each length scale, the upper triangle of a matrix of squared differences

	// These are set by condition.
	theta    []float64
	kernel   []float64         // K without the nugget
	factored []float64         // the memory of root
	root     blas64.Triangular // U, with UᵀU = K
	weights  []float64         // α = K⁻¹y
	variance float64           // σ²
}

// The bounds of θ. The least nugget keeps the matrix from being singular.
var (
	scaleBounds  = [2]float64{math.Log(0.05), math.Log(1000)}
	nuggetBounds = [2]float64{math.Log(1e-10), math.Log(1000)}
)

// fit conditions on some rows, with the hyperparameters of greatest likelihood.
func (p *process) fit(points sdk.Points, values []float64, rows []int, shared bool) {
	n := len(rows)
	scales := len(points)
	if shared {
		scales = 1
	}
	p.values = stats.Pick(values, rows)
	p.mean = stats.Mean(p.values)
	floats.AddConst(-p.mean, p.values)
	p.points, p.spreads = nil, nil
	p.gaps = resize(p.gaps, scales*n*n)
	p.factored = resize(p.factored, n*n)
	for d, column := range points {
		column = stats.Pick(column, rows)
		spread := stats.StdDev(column)
		if spread == 0 {
			spread = math.Inf(1) // the input says nothing here
		}
		floats.Scale(1/spread, column)
		p.points = append(p.points, column)
		p.spreads = append(p.spreads, spread)
		gaps := p.gaps[d%scales*n*n:]
		for i, x := range column {
			simd.AddSquaredGaps(gaps[i*n:][i:n], x, column[i:])
		}
	}

	// Start from the likelier of two guesses: as much noise as signal, or almost none.
	typical := math.Log(2 * math.Sqrt(float64(len(points))))
	noisy := append(slices.Repeat([]float64{typical}, scales), 0)
	exact := append(slices.Clone(noisy[:scales]), math.Log(1e-6))
	exactLikelihood := p.condition(exact)
	noisyLikelihood := p.condition(noisy)
	start := noisy
	if exactLikelihood > noisyLikelihood {
		start = exact
	}
	p.condition(p.optimise(start))
}

// condition sets θ, and returns the log likelihood at the likeliest variance, up to a constant:
//
//	−(n/2)·log σ² − ½·log|K|,   σ² = yᵀK⁻¹y/n
func (p *process) condition(theta []float64) float64 {
	n, scales := len(p.values), len(theta)-1
	p.theta = theta
	p.kernel = resize(p.kernel, n*n)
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
	p.root, ok = linalg.Cholesky(blas64.General{Rows: n, Cols: n, Stride: n, Data: p.factored})
	if !ok {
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

// solve overwrites x with U⁻¹x, or with U⁻ᵀx.
func (p *process) solve(t blas.Transpose, x []float64) {
	blas64.Trsv(t, p.root, blas64.Vector{N: len(x), Inc: 1, Data: x})
}

// differentiate writes the gradient of the likelihood that condition last returned, and overwrites
// its factor:
//
//	∂L/∂θ = −½·tr[(K⁻¹ − ααᵀ/σ²)·∂K/∂θ]
func (p *process) differentiate(gradient []float64) {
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

// optimise returns the likeliest θ that L-BFGS finds. Beyond its bounds the likelihood is flat. The
// method is stepped by hand, as optimize.Minimize would spend longer on goroutines than on this.
func (p *process) optimise(start []float64) []float64 {
	const (
		negligible = 0.01 // a gain in log likelihood
		maxTrials  = 100
	)
	best, highest := start, math.Inf(-1)
	at := &optimize.Location{X: slices.Clone(start), Gradient: make([]float64, len(start))}
	evaluate := func(op optimize.Operation) {
		if op&optimize.FuncEvaluation != 0 {
			likelihood := p.condition(bounded(at.X))
			at.F = -likelihood
			if likelihood > highest {
				best, highest = p.theta, likelihood
			}
		}
		if op&optimize.GradEvaluation != 0 && !math.IsInf(at.F, 1) {
			p.differentiate(at.Gradient)
			for i, x := range at.X {
				at.Gradient[i] *= -1
				if x != p.theta[i] { // beyond a bound
					at.Gradient[i] = 0
				}
			}
		}
	}
	evaluate(optimize.FuncEvaluation | optimize.GradEvaluation)

	method := optimize.LinesearchMethod{
		NextDirectioner: &optimize.LBFGS{Store: 5},
		Linesearcher:    &optimize.Bisection{},
	}
	op, err := method.Init(at)
	stalls, maxStalls := 0, min(len(start)-1, 2) // iterations in a row with a negligible gain
	before := math.Inf(-1)
	for range maxTrials {
		if err != nil || stalls >= maxStalls {
			break
		}
		evaluate(op)
		if op == optimize.MajorIteration {
			stalls++
			if highest >= before+negligible {
				before, stalls = highest, 0
			}
		}
		op, err = method.Iterate(at)
	}
	return best
}

// bounded returns a copy of θ that is clamped to its bounds.
func bounded(theta []float64) (kept []float64) {
	for _, scale := range theta[:len(theta)-1] {
		kept = append(kept, min(max(scale, scaleBounds[0]), scaleBounds[1]))
	}
	return append(kept, min(max(theta[len(theta)-1], nuggetBounds[0]), nuggetBounds[1]))
}

// predict returns the mean and the standard deviation of a new observation, noise included. With k as
// the kernel between the query and the points, they are mean + kᵀα and σ·√(1 − kᵀK⁻¹k + nugget).
func (p *process) predict(query sdk.Points) (mean, stdDev float64) {
	scales := len(p.theta) - 1
	k := make([]float64, len(p.values))
	for d, column := range p.points {
		x := query[d][0] / p.spreads[d]
		rate := math.Exp(-2*p.theta[d%scales]) / 2
		for i, y := range column {
			k[i] -= rate * (x - y) * (x - y)
		}
	}
	simd.Exp(k, k)
	mean = p.mean + floats.Dot(k, p.weights)
	p.solve(blas.Trans, k)
	return mean, math.Sqrt(p.variance * (max(1-floats.Dot(k, k), 0) + math.Exp(p.theta[scales])))
}
