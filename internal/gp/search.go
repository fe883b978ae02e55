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
	// Restarts look for the right hill, for which a part of the data is enough.
	scoutPoints = 160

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
		data := math.Pow(stats.RMS(e.values), 2) + e.noise
		nugget = interval{math.Log(min(e.noise/(1e3*data), 50*jitter)), math.Log(e.noise / (1e-6 * data))}
	}
	return append(slices.Repeat([]interval{{math.Log(0.01), math.Log(1000)}}, size-1), nugget)
}

type peak struct {
	theta  []float64
	height float64
}

// maximise finds the best shared length scale from several starts, and climbs on from there
// with all the data and all the length scales.
func (e *evidence) maximise(ctx context.Context) ([]float64, error) {
	scout, starts := e.thinned(scoutPoints+2*len(e.points)), e.starts()
	best := peak{starts[0], math.Inf(-1)}
	if len(e.values) <= len(e.template.Slopes)+2 { // too few to tell one scale from another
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
	switch dims := len(e.points); {
	case e.Scales != Shared && dims > 1:
		best = e.climb(ctx, append(slices.Repeat(best.theta[:1], dims), best.theta[1]))
	case scout != e:
		best = e.climb(ctx, best.theta)
	}
	return best.theta, ctx.Err()
}

// thinned returns the evidence of at most n points, taken evenly.
func (e *evidence) thinned(n int) *evidence {
	if len(e.values) <= n {
		return e
	}
	rows, points := make([]int, n), make([][]float64, len(e.points))
	for i := range rows {
		rows[i] = i * len(e.values) / n
	}
	for d, column := range e.points {
		points[d] = stats.Pick(column, rows)
	}
	return newEvidence(e.Config, points, stats.Pick(e.values, rows))
}

// starts returns a smooth, nearly exact function as the first guess, and then random ones.
func (e *evidence) starts() [][]float64 {
	typical, nugget := math.Log(2*math.Sqrt(float64(len(e.points)))), e.bounds(2)[1]
	starts := [][]float64{{typical, math.Log(1e-8)}}
	if e.noise > 0 {
		starts[0][1] = (nugget.low + nugget.high) / 2
	}
	for i := range e.Restarts {
		draw := random.New(e.Seed).Split(i)
		stratum := (float64(i) + draw.Uniform(0)) / float64(e.Restarts)
		starts = append(starts, []float64{typical + 5*stratum - 3.5, nugget.low + (nugget.high-nugget.low)*(0.4+0.4*draw.Uniform(1))})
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
	scales := theta[:len(theta)-1]
	mean := stats.Mean(scales)
	for d, scale := range scales {
		z := (scale - mean) / scaleSpread
		density -= z * z / 2
		gradient[d] -= z / scaleSpread
	}
	return density
}
