package plugintest

import (
	"context"
	"slices"

	"github.com/krigo-risk/krigo/internal/wire"
	"github.com/krigo-risk/krigo/sdk"
)

// Fitted is a surrogate's model, reached through the protocol.
type Fitted struct {
	Points [][]float64 // that it was trained on

	service  wire.PluginServiceServer
	instance *wire.Instance
	model    []byte
}

// Fit trains a surrogate on a function. One that designs its own points is asked for them,
// within the range of the given ones and about the first of those.
func Fit(t T, c sdk.Component, settings Values, points [][]float64, f func(x []float64) float64) (Fitted, error) {
	t.Helper()
	ctx := context.Background()
	service, description, instance := Open(t, c, settings)
	if slices.Contains(description.GetAbilities(), wire.Design) {
		var low, high, today []float64
		for _, column := range points {
			low, high, today = append(low, slices.Min(column)), append(high, slices.Max(column)), append(today, column[0])
		}
		design, err := service.Design(ctx, &wire.DesignRequest{
			Surrogate: instance, Low: wire.Pack(low), High: wire.Pack(high), Today: wire.Pack(today), Points: int64(len(points[0])),
		})
		if err != nil {
			return Fitted{}, err
		}
		points = must(wire.UnpackAll(design.GetInputs(), wire.Rows(design.GetInputs())))(t)
	}
	sample := &wire.Sample{Inputs: wire.PackAll(points, 0, len(points[0])), Outputs: [][]byte{wire.Pack(Evaluate(f, points))}}
	response, err := service.Fit(ctx, &wire.FitRequest{Surrogate: instance, Samples: []*wire.Sample{sample}})
	return Fitted{points, service, instance, response.GetModel()}, err
}

// Evaluate returns a function's value at each point.
func Evaluate(f func(x []float64) float64, points [][]float64) (values []float64) {
	x := make([]float64, len(points))
	for i := range points[0] {
		for d, column := range points {
			x[d] = column[i]
		}
		values = append(values, f(x))
	}
	return values
}

func (f Fitted) predict(t T, at [][]float64, derivatives bool) *wire.PredictResponse {
	t.Helper()
	request := &wire.PredictRequest{Surrogate: f.instance, Model: f.model, Inputs: wire.PackAll(at, 0, len(at[0])), WantDerivatives: derivatives}
	return must(f.service.Predict(context.Background(), request))(t)
}

// Predict returns the model's value at each point.
func (f Fitted) Predict(t T, at [][]float64) []float64 {
	t.Helper()
	return must(wire.Unpack(f.predict(t, at, false).GetMeans()[0], len(at[0])))(t)
}

// Derivatives returns the gradient and then the Hessian at one point, or nothing if it has none.
func (f Fitted) Derivatives(t T, at []float64) []float64 {
	t.Helper()
	response := f.predict(t, slices.Collect(slices.Chunk(at, 1)), true)
	return slices.Concat(must(wire.UnpackAll(slices.Concat(response.GetGradients(), response.GetHessians()), 1))(t)...)
}
