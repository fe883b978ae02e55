// Package mgpr is the multi-fidelity Gaussian process regression surrogate: each fidelity is a multiple
// of the one below, plus a process of its own. The method is in internal/gp.
package mgpr

import (
	"context"
	"slices"

	"github.com/krigo-risk/krigo/internal/gp"
	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/kriging"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the surrogate.
func New() sdk.Component {
	info := sdk.Info{Name: "mgpr", Version: release.Version, Doc: "Autoregressive co-kriging over several fidelities."}
	return sdk.NewSurrogate(info, surrogate{})
}

type surrogate struct{ kriging.Settings }

// Capacity implements sdk.Limited. Its fit is always exact.
func (surrogate) Capacity() sdk.Capacity { return sdk.Capacity{Points: gp.MaxExactPoints} }

func (s surrogate) Fit(ctx context.Context, t sdk.Training) (kriging.Model, error) {
	return s.FitFidelities(ctx, []sdk.Training{t})
}

// FitFidelities is given the highest fidelity first, and package gp wants it last.
func (s surrogate) FitFidelities(ctx context.Context, trainings []sdk.Training) (kriging.Model, error) {
	var samples []gp.Sample
	for _, t := range slices.Backward(trainings) {
		samples = append(samples, kriging.Sample(t))
	}
	return kriging.Wrap(gp.Fit(ctx, s.Config(), samples...))
}
