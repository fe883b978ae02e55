package gp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/stats"
)

// Auto leaves the choice of a Mean or of Scales to the data.
const Auto = "auto"

// Mean names the form of the prior mean. Auto is linear if there are points enough.
type Mean string

// The forms of the mean.
const (
	Zero     Mean = "zero"
	Constant Mean = "constant"
	Linear   Mean = "linear"
)

// Scales says how many length scales there are. Inputs are standardised first. Auto gives
// each input its own, but draws them together unless the data say otherwise.
type Scales string

// The choices of length scales.
const (
	Shared   Scales = "shared"
	PerInput Scales = "per_input"
)

// Config says what to fit.
type Config struct {
	Kernel   Kernel
	Mean     Mean
	Scales   Scales
	Noise    *float64 // a standard deviation, in the values' units; nil to fit it
	Restarts int
	Seed     int
}

const (
	// maxPoints bounds the memory, and the cubic time, of a fit.
	maxPoints = 10_000

	// With fewer, Auto leaves the slopes to the kernel, which shrinks them where a free mean would not.
	pointsPerCoefficient = 5
)

// Fit chooses the hyperparameters of greatest marginal likelihood and conditions on the data.
func Fit(ctx context.Context, c Config, points [][]float64, values []float64) (*Model, error) {
	switch {
	case len(values) == 0 || len(points) == 0:
		return nil, errors.New("there is nothing to learn from")
	case len(values) > maxPoints:
		return nil, fmt.Errorf("%d points are too many: it takes %d at most", len(values), maxPoints)
	case slices.ContainsFunc(append([][]float64{values}, points...), func(x []float64) bool { return stats.FirstNonFinite(x) >= 0 }):
		return nil, errors.New("the training data hold a number that is not finite")
	}
	e := newEvidence(c, points, values)
	best, err := e.maximise(ctx)
	if err != nil {
		return nil, err
	}
	p := e.prior(best)
	s, err := p.factor(points)
	if err != nil {
		return nil, err
	}
	sol := s.solve(e.values)
	p.Variance = e.variance(s, sol, p.Nugget)
	return newModel(stored{formatVersion, p, points, sol.weights, e.offset, sol.coefficients}), nil
}

// evidence is the marginal likelihood as a function of θ: the logs of the length scales in
// standard deviations of their inputs, either one or one for each, and then the log of the nugget.
type evidence struct {
	Config
	template prior // with the inputs' standard deviations as its length scales
	points   [][]float64
	values   []float64 // less the offset
	offset   float64
	floor    float64 // a variance that is mere rounding
	noise    float64 // a fixed variance, at least the floor; 0 if it is to be fitted
}

func newEvidence(c Config, points [][]float64, values []float64) *evidence {
	e := &evidence{Config: c, template: prior{Kernel: c.Kernel, Intercept: c.Mean != Zero}, points: points, values: slices.Clone(values)}
	for _, column := range points {
		spread := stats.StdDev(column)
		if spread == 0 {
			spread = 1
		}
		e.template.Origin = append(e.template.Origin, stats.Mean(column))
		e.template.LengthScales = append(e.template.LengthScales, spread)
	}
	if c.Mean == Linear || c.Mean == Auto {
		slopes := independent(e.template.scale(points, whole(points)))
		if c.Mean == Linear || len(values) >= pointsPerCoefficient*(len(slopes)+1) {
			e.template.Slopes = slopes
		}
	}
	if e.template.Intercept {
		e.offset = stats.Mean(values)
		floats.AddConst(-e.offset, e.values)
	}
	e.floor = math.Pow(1e-14*stats.RMS(values), 2) + 1e-200
	if c.Noise != nil {
		e.noise = max(*c.Noise**c.Noise, e.floor)
	}
	return e
}

// independent returns those of some centred columns that are no linear function of earlier
// ones. It overwrites them.
func independent(columns [][]float64) (kept []int) {
	for d, column := range columns {
		before := floats.Dot(column, column)
		for _, k := range kept {
			floats.AddScaled(column, -floats.Dot(column, columns[k])/floats.Dot(columns[k], columns[k]), columns[k])
		}
		if floats.Dot(column, column) > 1e-6*before {
			kept = append(kept, d)
		}
	}
	return kept
}

func (e *evidence) prior(theta []float64) prior {
	p, scales := e.template, theta[:len(theta)-1]
	p.LengthScales = slices.Clone(p.LengthScales)
	for d := range p.LengthScales {
		p.LengthScales[d] *= math.Exp(scales[d%len(scales)])
	}
	p.Nugget = math.Exp(theta[len(scales)])
	return p
}

// variance returns the variance that goes with a nugget: the one that gives a fixed noise
// its size, or else the likeliest.
func (e *evidence) variance(s *system, sol solution, nugget float64) float64 {
	switch {
	case e.noise > 0:
		return e.noise / nugget
	case s.freedom() == 0: // the mean takes all the data, so only their size is known
		return e.offset*e.offset + e.floor
	default:
		return sol.misfit/s.freedom() + e.floor
	}
}

// at returns the log marginal likelihood, and writes its gradient unless that is nil.
func (e *evidence) at(theta, gradient []float64) (float64, error) {
	p := e.prior(theta)
	s, err := p.factor(e.points)
	if err != nil {
		return 0, err
	}
	sol := s.solve(e.values)
	variance := e.variance(s, sol, p.Nugget)
	likelihood := s.logLikelihood(sol, variance)
	if gradient == nil {
		return likelihood, nil
	}
	clear(gradient)
	last := len(theta) - 1
	byScale, byNugget := s.gradient(p.scale(e.points, whole(e.points)), sol, variance)
	for d, slope := range byScale {
		gradient[d%last] += slope
	}
	gradient[last] = byNugget * p.Nugget
	if e.noise > 0 { // the variance then moves against the nugget
		gradient[last] -= (sol.misfit/variance - s.freedom()) / 2
	}
	return likelihood, nil
}
