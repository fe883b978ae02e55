// Package rlnn is the regress-later neural network, a surrogate whose model is a book of calls and
// puts. The method is in internal/rlnn.
package rlnn

import (
	"context"
	"math"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/rlnn"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/stored"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the surrogate.
func New() sdk.Component {
	info := sdk.Info{Name: "rlnn", Version: release.Version, Doc: "A regress-later network of calls and puts."}
	return sdk.NewSurrogate(info, surrogate{})
}

const formatVersion = 1

type surrogate struct {
	Calls        int     `krigo:"calls" default:"8" check:"min=0,max=64"`
	Puts         int     `krigo:"puts" default:"8" check:"min=0,max=64"`
	Epochs       int     `krigo:"epochs" default:"100" check:"min=0,max=100000"`
	LearningRate float64 `krigo:"learning_rate" default:"0.001" check:"positive,max=1" doc:"As a share of the spot."`
	Polish       bool    `krigo:"polish" default:"true" doc:"Goes on from Adam's result by variable projection."`
	Seed         int     `krigo:"seed" default:"1"`
}

func (s surrogate) Validate() error {
	if s.Calls+s.Puts == 0 {
		return sdk.Invalid("calls", "it needs a call or a put")
	}
	return nil
}

type model struct{ Book sdk.Replica }

func (s surrogate) Fit(ctx context.Context, t sdk.Training) (*model, error) {
	if len(t.Inputs) != 1 {
		return nil, sdk.Invalid("", "options have one underlying, and this has %d inputs. Use a surrogate such as gp.",
			len(t.Inputs))
	}
	if mean := stats.Mean(t.Inputs[0]); mean <= 0 {
		return nil, sdk.Invalid("", "strikes are positive, and its input has a mean of %.4g. "+
			"Give it a spot, or use a surrogate such as gp.", mean)
	}
	sample := rlnn.NewSample(t.Inputs[0], t.Values)
	legs := sample.Start(s.Calls, s.Puts)
	errors := sample.Train(ctx, legs, s.Epochs, s.LearningRate, s.Seed)
	if s.Polish {
		meanSquaredError := sample.Polish(ctx, legs)
		errors = append(errors, math.Sqrt(meanSquaredError))
	}
	return &model{sdk.Replica{Legs: legs, EpochErrors: errors}}, ctx.Err()
}

func (m *model) Predict(dst []float64, at sdk.Points) error {
	if err := stored.CheckInputs(1, len(at)); err != nil {
		return err
	}
	for i, spot := range at[0] {
		dst[i] = rlnn.Payoff(m.Book.Legs, spot)
	}
	return nil
}

func (m *model) Replica() sdk.Replica { return m.Book }

func (m *model) MarshalBinary() ([]byte, error) { return stored.Marshal(formatVersion, m) }

func (surrogate) Load(data []byte) (*model, error) {
	return stored.Load(formatVersion, data, func(m *model) bool { return len(m.Book.Legs) > 0 })
}
