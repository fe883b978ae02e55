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
	// Restarts look for the right hill, for which a part of the data is enough. Beyond the
	// second number, more points say little more about its top.
	scoutPoints, climbPoints = 160, 1200

	// Under Auto, log length scales are normal about their mean with this deviation.
	scaleSpread = 1.0

	maxEvaluations = 60
	negligible     = 0.02 // a gain in log likelihood
)

// interval bounds one element of θ. The optimiser sees it through a logistic curve.
type interval struct{ low, high float64 }

func (in interval) bind(free float64) (x, slope float64) {
	share := 1 / (1 + math.Exp(-4*free/(in.high-in.low)))
	return in.low + (in.high-in.low)*share, 4 * share * (1 - share)
}

func (in interval) free(x float64) float64 {
	share := max(0.01, min((x-in.low)/(in.high-in.low), 0.99))
	return math.Log(share/(1-share)) * (in.high - in.low) / 4
}

func (e *evidence) bounds(size int) []interval {
	nugget := interval{math.Log(jitter / 10), math.Log(1e3)}
	if e.noise > 0 {
		// The nugget then sets the variance. Were that free to grow, the jitter, which grows
		// with it, would stand in for noise that the user has ruled out.
		data := math.Pow(stats.RMS(e.values[0]), 2) + e.noise
		nugget = interval{math.Log(min(e.noise/(1e3*data), 50*jitter)), math.Log(e.noise / (1e-6 * data))}
	}
	weights := len(e.template.Terms) - 1
	return slices.Concat(slices.Repeat([]interval{{math.Log(0.01), math.Log(1000)}}, size-weights-1), slices.Repeat([]interval{{-20, 20}}, weights), []interval{nugget})
}

type peak struct {
	theta  []float64
	height float64
}

// maximise finds the best shared length scales from several starts, and climbs on from there
// with more data and all the length scales.
func (e *evidence) maximise(ctx context.Context) ([]float64, error) {
	dims, starts := len(e.sample.Points), e.starts()
	scout, best := e.thinned(scoutPoints+2*dims), peak{starts[0], math.Inf(-1)}
	if count(e.sample.Points) <= len(e.template.Slopes)+2+min(len(e.regressor), 1) { // too few to tell one scale from another
		return best.theta, nil
	}
	err := parallel.Ordered(ctx, len(starts),
		func(ctx context.Context, i int) (peak, error) { return scout.climb(ctx, starts[i]), nil },
		func(_ int, p peak) {
			if p.height > best.height+negligible {
				best = p
			}
		})
	if err != nil {
		return nil, err
	}
	theta := best.theta
	if e.Scales != Shared {
		theta = nil
		for _, scale := range best.theta[:e.factors] {
			theta = append(theta, slices.Repeat([]float64{scale}, dims)...)
		}
		theta = append(theta, best.theta[e.factors:]...)
	}
	if scout != e || len(theta) > len(best.theta) {
		theta = e.thinned(climbPoints+2*dims).climb(ctx, theta).theta
	}
	return theta, ctx.Err()
}

// thin returns n of total rows, one from each stretch, since data may be sorted or periodic.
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
	rows, below := thin(n, count(e.sample.Points)), []float64(nil)
	if e.below != nil {
		below = stats.Pick(e.below, rows)
	}
	sample := Sample{Points: pick(e.sample.Points, rows), Outputs: pick(e.sample.Outputs, rows)}
	if e.sample.Noise != nil {
		sample.Noise = stats.Pick(e.sample.Noise, rows)
	}
	thinned := newEvidence(e.Config, sample, below)
	thinned.template.Terms = e.template.Terms
	return thinned
}

// starts returns a smooth, nearly exact function as the first guess, and then random ones.
func (e *evidence) starts() [][]float64 {
	typical, size := math.Log(2*math.Sqrt(float64(len(e.sample.Points)))), e.factors+len(e.template.Terms)
	starts, nugget := make([][]float64, 1+e.Restarts), e.bounds(size)[size-1]
	for i := range starts {
		theta, draw := make([]float64, size), random.New(e.Seed).Split(i)
		for f := range e.factors {
			if theta[f] = typical; i > 0 {
				theta[f] += 5*(float64((i+f)%e.Restarts)+draw.Uniform(1+f))/float64(e.Restarts) - 3.5
			}
		}
		switch width := nugget.high - nugget.low; {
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

// climb runs L-BFGS and returns the highest point that it saw. Near the top of an
// ill-conditioned likelihood the line search ends in rounding noise, which is no failure.
func (e *evidence) climb(ctx context.Context, start []float64) peak {
	bounds, best := e.bounds(len(start)), peak{start, math.Inf(-1)}
	var last, descent []float64
	var depth float64
	evaluate := func(free []float64) {
		if slices.Equal(free, last) {
			return
		}
		last, descent = slices.Clone(free), make([]float64, len(free))
		theta, slopes := make([]float64, len(free)), make([]float64, len(free))
		for i, in := range bounds {
			theta[i], slopes[i] = in.bind(free[i])
		}
		height, err := e.at(theta, descent)
		height += e.hyperprior(theta, descent)
		if err != nil || math.IsNaN(height) {
			height = math.Inf(-1)
		}
		if height > best.height {
			best = peak{theta, height}
		}
		depth = -height
		for i, slope := range slopes {
			descent[i] *= -slope
		}
	}
	free := make([]float64, len(start))
	for i, in := range bounds {
		free[i] = in.free(start[i])
	}
	_, _ = optimize.Minimize(optimize.Problem{
		Func:   func(x []float64) float64 { evaluate(x); return depth },
		Grad:   func(dst, x []float64) { evaluate(x); copy(dst, descent) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}, free, &optimize.Settings{
		FuncEvaluations: maxEvaluations,
		Converger:       &optimize.FunctionConverge{Absolute: negligible, Iterations: 3},
	}, &optimize.LBFGS{})
	return best
}

// hyperprior returns the log density of θ, up to a constant, and adds its slope to gradient.
func (e *evidence) hyperprior(theta, gradient []float64) (density float64) {
	if e.Scales != Auto {
		return 0
	}
	scales, _, _ := e.parts(theta)
	slopes, _, _ := e.parts(gradient)
	for f := range scales {
		mean := stats.Mean(scales[f])
		for d, scale := range scales[f] {
			z := (scale - mean) / scaleSpread
			density -= z * z / 2
			slopes[f][d] -= z / scaleSpread
		}
	}
	return density
}
