// Package kriging adapts internal/gp to the SDK, for the surrogates gp, mgpr and dcke. Kriging is
// another name for Gaussian process regression.
package kriging

import (
	"context"
	"strings"

	"github.com/krigo-risk/krigo/internal/gp"
	"github.com/krigo-risk/krigo/sdk"
)

// Settings choose a process and how it is fitted.
type Settings struct {
	Kernel       gp.Kernel `krigo:"kernel" default:"matern52" doc:"matern12, matern32, matern52, squared_exponential and linear, joined by + and *."`
	LengthScales gp.Scales `krigo:"length_scales" default:"auto" oneof:"auto|shared|per_input" doc:"auto has one for each input, drawn together by a prior."`
	Mean         gp.Mean   `krigo:"mean" default:"auto" oneof:"auto|constant|linear" doc:"auto is linear if there are points enough."`
	Noise        *float64  `krigo:"noise" check:"min=0" doc:"The standard deviation of the noise in the values. Fitted if left out."`
	Restarts     int       `krigo:"restarts" default:"3" check:"min=0,max=100" doc:"Random starts of the optimiser, besides its first."`
	Seed         int       `krigo:"seed" default:"1" doc:"Chooses the restarts."`
}

// maxKernelNames bounds the basic kernels that are joined in one. Each has its own length scales to fit.
const maxKernelNames = 100

// Validate implements sdk.Validator.
func (s Settings) Validate() error {
	names := 1 + strings.Count(string(s.Kernel), "+") + strings.Count(string(s.Kernel), "*")
	if names > maxKernelNames {
		return sdk.Invalid("kernel", "kernel joins %d names, and the limit is %d", names, maxKernelNames)
	}
	if err := s.Kernel.Check(); err != nil {
		return sdk.Invalid("kernel", "%v", err)
	}
	return nil
}

// Config returns the settings of an exact fit.
func (s Settings) Config() gp.Config {
	return gp.Config{
		Kernel:   s.Kernel,
		Mean:     s.Mean,
		Scales:   s.LengthScales,
		Noise:    s.Noise,
		Restarts: s.Restarts,
		Seed:     s.Seed,
		Method:   gp.Exact,
	}
}

// Load implements sdk.Surrogate.
func (Settings) Load(data []byte) (Model, error) { return Wrap(gp.Load(data)) }

// Update implements sdk.Updater.
func (Settings) Update(_ context.Context, m Model, more sdk.Training) (Model, error) {
	return Wrap(m.Update(more.Inputs, [][]float64{more.Values}))
}

// Sample returns training data as a sample with one output.
func Sample(t sdk.Training) gp.Sample {
	return gp.Sample{Points: t.Inputs, Outputs: [][]float64{t.Values}}
}

// Model is a fitted process, as the SDK wants it. The embedding supplies MarshalBinary and Differentiate.
type Model struct{ *gp.Model }

// Wrap converts the results of package gp.
func Wrap(m *gp.Model, err error) (Model, error) { return Model{m}, err }

// Predict implements sdk.Model.
func (m Model) Predict(dst []float64, at sdk.Points) error { return m.Mean(dst, at) }

// PredictWithStdDev implements sdk.UncertainModel.
func (m Model) PredictWithStdDev(dst, stdDev []float64, at sdk.Points) error {
	if err := m.Mean(dst, at); err != nil {
		return err
	}
	return m.StdDev(stdDev, at)
}
