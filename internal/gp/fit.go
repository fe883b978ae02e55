package gp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/stats"
)

// Auto leaves the choice of a Mean, of Scales or of a Method to the data.
const Auto = "auto"

// Mean names the form of the prior mean. Auto is linear if there are points enough.
type Mean string

// The forms of the mean.
const (
	Zero     Mean = "zero"
	Constant Mean = "constant"
	Linear   Mean = "linear"
)

// Scales says how many length scales a kernel has. Inputs are standardised first. Auto gives
// each input its own, but draws them together unless the data say otherwise.
type Scales string

// The choices of length scales.
const (
	Shared   Scales = "shared"
	PerInput Scales = "per_input"
)

// Method says how to condition on the data. Auto is exact unless there are many points.
type Method string

// The methods.
const (
	Exact       Method = "exact"
	Variational Method = "variational" // Titsias's inducing points
	Interpolate Method = "ski"         // Wilson and Nickisch's structured kernel interpolation
)

// Config says what to fit.
type Config struct {
	Kernel   Kernel
	Mean     Mean
	Scales   Scales
	Noise    *float64 // a standard deviation, in the values' units; nil to fit it
	Restarts int
	Seed     int
	Method   Method
	Inducing int // points, for the methods that have them
}

const (
	// MaxExactPoints bounds the memory, and the cubic time, of an exact fit.
	MaxExactPoints = 10_000

	autoExactPoints = 3000
)

// Sample is observations of one fidelity.
type Sample struct {
	Points  [][]float64
	Outputs [][]float64 // a column for each

	// Noise is each point's variance of noise, up to a common multiple, or nil if all have the same.
	// It is for exact fits. A new observation then has none, so StdDev is that of the function.
	Noise []float64
}

func checkData(points, outputs [][]float64) error {
	if len(points) == 0 || len(outputs) == 0 || count(points) == 0 {
		return errors.New("there is nothing to learn from")
	}
	for _, column := range slices.Concat(points, outputs) {
		if stats.FirstNonFinite(column) >= 0 {
			return errors.New("the training data hold a number that is not finite")
		}
	}
	return nil
}

// subtract returns a copy of some columns, each less its own offset.
func subtract(columns [][]float64, offsets []float64) [][]float64 {
	shifted := make([][]float64, len(columns))
	for j, column := range columns {
		shifted[j] = slices.Clone(column)
		floats.AddConst(-offsets[j], shifted[j])
	}
	return shifted
}

// Fit chooses the hyperparameters of greatest marginal likelihood and conditions on the data.
//
// Several samples are fidelities, the lowest first. Each is fitted in turn, with the posterior
// mean of the one below as a regressor whose coefficient is ρ, as in Le Gratiet, Multi-fidelity
// Gaussian process regression for computer experiments (2013). A fixed noise is that of the last.
func Fit(ctx context.Context, c Config, samples ...Sample) (*Model, error) {
	total := 0
	for _, s := range samples {
		if err := errors.Join(c.Kernel.Check(), checkData(s.Points, s.Outputs)); err != nil {
			return nil, err
		}
		total += count(s.Points)
	}
	plain := len(samples) == 1 && len(samples[0].Outputs) == 1
	autoInducing := c.Method == Auto && plain && total > autoExactPoints
	switch {
	case c.Method == Variational || c.Method == Interpolate || autoInducing:
		if !plain {
			return nil, fmt.Errorf("the method %s takes one output and one fidelity", c.Method)
		}
		return fitInducing(ctx, c, samples[0])
	case total > MaxExactPoints:
		return nil, fmt.Errorf("%d points are too many for an exact fit: it takes %d at most", total, MaxExactPoints)
	case len(samples[0].Outputs) > 1 && (c.Noise != nil || len(samples) > 1):
		return nil, errors.New("several outputs can have neither a fixed noise nor several fidelities")
	}
	return fitExact(ctx, c, samples)
}

func fitExact(ctx context.Context, c Config, samples []Sample) (*Model, error) {
	var m *Model // of the levels so far
	var levels []level
	for t, s := range samples {
		config := c
		if t < len(samples)-1 {
			config.Noise = nil
		}
		var below []float64
		if t > 0 {
			below = make([]float64, count(s.Points))
			if err := m.Mean(below, s.Points); err != nil {
				return nil, err
			}
		}
		l, err := newEvidence(config, s, below).fit(ctx)
		if err != nil {
			return nil, err
		}
		levels = append(levels, l)
		m, err = condition(levels, nil)
		if err != nil {
			return nil, err
		}
	}
	return m, nil
}
