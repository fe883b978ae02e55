package main

import (
	"context"
	"encoding/json"
	"math"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

// average predicts the mean of what it was shown.
type average struct {
	NaN       bool `krigo:"nan,optional"`
	MaxPoints int  `krigo:"capacity,optional"`
}

func (a average) Capacity() sdk.Capacity { return sdk.Capacity{Points: a.MaxPoints} }

type constant struct {
	Value float64
	NaN   bool
}

func (a average) Fit(_ context.Context, t sdk.Training) (constant, error) {
	return constant{stats.Mean(t.Values), a.NaN}, nil
}

func (average) Load(data []byte) (c constant, err error) {
	err = json.Unmarshal(data, &c)
	return c, err
}

func (c constant) MarshalBinary() ([]byte, error) { return json.Marshal(c) }

func (c constant) Predict(dst []float64, _ sdk.Points) error {
	for i := range dst {
		dst[i] = c.Value
		if c.NaN {
			dst[i] = math.NaN()
		}
	}
	return nil
}
