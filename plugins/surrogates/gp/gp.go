// Package gp is the Gaussian process surrogate.
package gp

import (
	"context"

	"github.com/krigo-risk/krigo/internal/gp"
	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the surrogate.
func New() sdk.Component {
	return sdk.NewSurrogate(sdk.Info{Name: "gp", Version: release.Version, Doc: "Gaussian process regression."}, surrogate{})
}

type surrogate struct {
	Kernel       gp.Kernel `krigo:"kernel" default:"matern52" oneof:"matern12|matern32|matern52|squared_exponential"`
	LengthScales gp.Scales `krigo:"length_scales" default:"auto" oneof:"auto|shared|per_input" doc:"auto has one for each input, drawn together by a prior."`
	Mean         gp.Mean   `krigo:"mean" default:"auto" oneof:"auto|constant|linear" doc:"auto is linear if there are points enough."`
	Noise        *float64  `krigo:"noise" check:"min=0" doc:"The standard deviation of the noise in the values. Fitted if left out."`
	Restarts     int       `krigo:"restarts" default:"3" check:"min=0,max=100" doc:"Random starts of the optimiser, besides its first."`
	Seed         int       `krigo:"seed" default:"1" doc:"Chooses the restarts."`
}

func (s surrogate) Fit(ctx context.Context, t sdk.Training) (model, error) {
	config := gp.Config{Kernel: s.Kernel, Mean: s.Mean, Scales: s.LengthScales, Noise: s.Noise, Restarts: s.Restarts, Seed: s.Seed}
	fitted, err := gp.Fit(ctx, config, t.Inputs, t.Values)
	return model{fitted}, err
}

func (surrogate) Load(data []byte) (model, error) {
	loaded, err := gp.Load(data)
	return model{loaded}, err
}

type model struct{ *gp.Model }

func (m model) Predict(dst []float64, at sdk.Points) error { return m.Mean(dst, at) }

func (m model) StdDev(dst []float64, at sdk.Points) error { return m.Model.StdDev(dst, at) }
