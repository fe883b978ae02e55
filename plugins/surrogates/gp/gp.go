// Package gp is the Gaussian process surrogate. The method is in internal/gp.
package gp

import (
	"context"

	"github.com/krigo-risk/krigo/internal/gp"
	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/kriging"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the surrogate.
func New() sdk.Component {
	info := sdk.Info{Name: "gp", Version: release.Version, Doc: "Gaussian process regression."}
	return sdk.NewSurrogate(info, surrogate{})
}

type surrogate struct {
	kriging.Settings
	Method   gp.Method `krigo:"method" default:"auto" oneof:"auto|exact|variational|ski" doc:"auto is exact up to 3,000 points, and then variational."`
	Inducing int       `krigo:"inducing" default:"256" check:"min=1,max=4096" doc:"The number of inducing points, for variational and ski."`
}

// Capacity implements sdk.Limited. Only an exact fit takes cubic time, and one of several outputs
// is always exact.
func (s surrogate) Capacity() sdk.Capacity {
	if s.Method == gp.Exact {
		return sdk.Capacity{Points: gp.MaxExactPoints}
	}
	return sdk.Capacity{JointPoints: gp.MaxExactPoints}
}

func (s surrogate) Fit(ctx context.Context, t sdk.Training) (kriging.Model, error) {
	return s.FitOutputs(ctx, t.Inputs, [][]float64{t.Values})
}

func (s surrogate) FitOutputs(ctx context.Context, inputs sdk.Points, outputs [][]float64) (kriging.Model, error) {
	config := s.Config()
	config.Method, config.Inducing = s.Method, s.Inducing
	return kriging.Wrap(gp.Fit(ctx, config, gp.Sample{Points: inputs, Outputs: outputs}))
}

func (surrogate) Outputs(m kriging.Model) int { return m.Outputs() }

func (surrogate) Combine(m kriging.Model, weights []float64) (kriging.Model, error) {
	return kriging.Wrap(m.Combine(weights))
}
