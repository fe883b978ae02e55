package gp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
)

const (
	// Restarts only have to find the right local maximum, for which a part of the data is enough.
	restartPoints = 160

	// More points than these say little more about where that maximum is.
	finalPoints = 1200

	// Under Auto, log length scales are normal about their mean with this standard deviation.
	scaleSpread = 1.0

	maxEvaluations = 60
	negligible     = 0.02 // a gain in log likelihood
)

// interval bounds one element of θ. The optimiser works on an unbounded u, through a logistic curve
// whose slope is 1 in the middle:
//
//	x = low + width/(1 + exp(−4u/width))
type interval struct{ low, high float64 }

// bind returns x and dx/du.
func (in interval) bind(free float64) (x, derivative float64) {
	fraction := 1 / (1 + math.Exp(-4*free/(in.high-in.low)))
	return in.low + (in.high-in.low)*fraction, 4 * fraction * (1 - fraction)
}

// free returns u. It keeps away from the ends, where the curve is too flat to leave.
func (in interval) free(x float64) float64 {
	fraction := max(0.01, min((x-in.low)/(in.high-in.low), 0.99))
	return math.Log(fraction/(1-fraction)) * (in.high - in.low) / 4
}

// bounds returns an interval for each element of a θ of some size.
func (e *evidence) bounds(size int) []interval {
	scale := interval{math.Log(0.01), math.Log(1000)}
	weight := interval{-20, 20}
	nugget := interval{math.Log(jitter / 10), math.Log(1e3)}
	if e.noise > 0 {
		// The nugget then sets the variance. Were that free to grow, the jitter, which grows
		// with it, would stand in for noise that the user has ruled out.
		data := math.Pow(stats.RMS(e.values[0]), 2) + e.noise
		nugget = interval{math.Log(min(e.noise/(1e3*data), 50*jitter)), math.Log(e.noise / (1e-6 * data))}
	}
	weights := len(e.template.Terms) - 1
	return slices.Concat(
		slices.Repeat([]interval{scale}, size-weights-1),
		slices.Repeat([]interval{weight}, weights),
		[]interval{nugget},
	)
}

// optimum is the best θ of a search.
type optimum struct {
	theta        []float64
	logPosterior float64 // the log marginal likelihood plus the hyperprior
}

// maximise finds the best shared length scales from several starts, and goes on from there
// with more data and all the length scales.
func (e *evidence) maximise(ctx context.Context) ([]float64, error) {
	dims := len(e.sample.Points)
	starts := e.starts()
	tooFew := len(e.template.Slopes) + 2 + min(len(e.regressor), 1) // to tell one scale from another
	if count(e.sample.Points) <= tooFew {
		return starts[0], nil
	}

	subset := e.thinned(restartPoints + 2*dims)
	best := optimum{starts[0], math.Inf(-1)}
	err := parallel.Ordered(ctx, len(starts),
		func(ctx context.Context, i int) (optimum, error) { return subset.optimise(ctx, starts[i]), nil },
		func(_ int, found optimum) {
			if found.logPosterior > best.logPosterior+negligible {
				best = found
			}
		})
	if err != nil {
		return nil, err
	}

	theta := best.theta
	if e.config.Scales != Shared {
		theta = nil
		for _, scale := range best.theta[:e.factors] {
			theta = append(theta, slices.Repeat([]float64{scale}, dims)...)
		}
		theta = append(theta, best.theta[e.factors:]...)
	}
	if subset != e || len(theta) > len(best.theta) {
		theta = e.thinned(finalPoints+2*dims).optimise(ctx, theta).theta
	}
	return theta, ctx.Err()
}

// thin returns a stratified sample of n of total rows, since data may be sorted or periodic.
func thin(n, total int) []int {
	rows := make([]int, min(n, total))
	for i := range rows {
		from, to := i*total/len(rows), (i+1)*total/len(rows)
		rows[i] = from + int(random.New(0).Uniform(i)*float64(to-from))
	}
	return rows
}

func pick(columns [][]float64, rows []int) (picked [][]float64) {
	for _, column := range columns {
		picked = append(picked, stats.Pick(column, rows))
	}
	return picked
}

// thinned returns the evidence of at most n points, in which θ has the same meaning.
func (e *evidence) thinned(n int) *evidence {
	if count(e.sample.Points) <= n {
		return e
	}
	rows := thin(n, count(e.sample.Points))
	var below []float64
	if e.below != nil {
		below = stats.Pick(e.below, rows)
	}
	sample := Sample{Points: pick(e.sample.Points, rows), Outputs: pick(e.sample.Outputs, rows)}
	if e.sample.Noise != nil {
		sample.Noise = stats.Pick(e.sample.Noise, rows)
	}
	thinned := newEvidence(e.config, sample, below)
	thinned.template.Terms = e.template.Terms
	return thinned
}

// starts returns values of θ with shared length scales. The first is a smooth function with almost
// no noise. The others are random, with log length scales stratified from 3.5 below it to 1.5 above.
func (e *evidence) starts() [][]float64 {
	restarts := e.config.Restarts
	typical := math.Log(2 * math.Sqrt(float64(len(e.sample.Points)))) // distances grow as √inputs
	size := e.factors + len(e.template.Terms)
	nugget := e.bounds(size)[size-1]
	width := nugget.high - nugget.low

	starts := make([][]float64, 1+restarts)
	for i := range starts {
		theta := make([]float64, size)
		draw := random.New(e.config.Seed).Split(i)
		for f := range e.factors {
			theta[f] = typical
			if i > 0 {
				stratum := float64((i + f) % restarts)
				theta[f] += 5*(stratum+draw.Uniform(1+f))/float64(restarts) - 3.5
			}
		}
		switch {
		case i > 0:
			theta[size-1] = nugget.low + width*(0.4+0.4*draw.Uniform(0))
		case e.noise > 0:
			theta[size-1] = nugget.low + width/2
		default:
			theta[size-1] = math.Log(1e-8)
		}
		starts[i] = theta
	}
	return starts
}

// optimise runs L-BFGS (limited-memory BFGS) and returns the best θ that it saw. Near the top of an
// ill-conditioned likelihood the line search ends in rounding noise, which is no failure.
func (e *evidence) optimise(ctx context.Context, start []float64) optimum {
	bounds := e.bounds(len(start))
	best := optimum{start, math.Inf(-1)}

	// The optimiser asks for the loss and its gradient separately. One factorisation gives both.
	var last, gradient []float64
	var loss float64
	evaluate := func(free []float64) {
		if slices.Equal(free, last) {
			return
		}
		last = slices.Clone(free)
		gradient = make([]float64, len(free))
		theta := make([]float64, len(free))
		jacobian := make([]float64, len(free))
		for i, in := range bounds {
			theta[i], jacobian[i] = in.bind(free[i])
		}
		logPosterior, err := e.at(theta, gradient)
		logPosterior += e.hyperprior(theta, gradient)
		if err != nil || math.IsNaN(logPosterior) {
			logPosterior = math.Inf(-1)
		}
		if logPosterior > best.logPosterior {
			best = optimum{theta, logPosterior}
		}
		loss = -logPosterior
		for i, derivative := range jacobian {
			gradient[i] *= -derivative
		}
	}
	problem := optimize.Problem{
		Func: func(x []float64) float64 {
			evaluate(x)
			return loss
		},
		Grad: func(dst, x []float64) {
			evaluate(x)
			copy(dst, gradient)
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	settings := &optimize.Settings{
		FuncEvaluations: maxEvaluations,
		Converger:       &optimize.FunctionConverge{Absolute: negligible, Iterations: 3},
	}
	free := make([]float64, len(start))
	for i, in := range bounds {
		free[i] = in.free(start[i])
	}
	_, _ = optimize.Minimize(problem, free, settings, &optimize.LBFGS{})
	return best
}

// hyperprior returns the log density of θ, up to a constant, and adds its derivatives to gradient.
// For each factor it is −½·Σ z², where z = (log length scale − their mean)/scaleSpread.
func (e *evidence) hyperprior(theta, gradient []float64) (density float64) {
	if e.config.Scales != Auto {
		return 0
	}
	scales, _, _ := e.parts(theta)
	byScale, _, _ := e.parts(gradient)
	for f := range scales {
		mean := stats.Mean(scales[f])
		for d, scale := range scales[f] {
			z := (scale - mean) / scaleSpread
			density -= z * z / 2
			byScale[f][d] -= z / scaleSpread
		}
	}
	return density
}
