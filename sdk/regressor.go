package sdk

import (
	"context"
	"errors"
	"slices"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Regressor is a surrogate block of the workflow, for a measure that fits functions of its
// own. The host passes the work to whichever plugin serves the surrogate.
type Regressor struct{ handle handle }

// Regression is a function that a Regressor has fitted.
type Regression struct {
	handle handle
	model  []byte
}

var errRagged = errors.New("the columns differ in length")

func ragged(columns [][]float64, n int) bool {
	return slices.ContainsFunc(columns, func(column []float64) bool { return len(column) != n })
}

// Fit fits the surrogate.
func (r Regressor) Fit(ctx context.Context, training Training) (Regression, error) {
	if ragged(slices.Concat(training.Inputs, training.Controls), len(training.Values)) {
		return Regression{}, errRagged
	}
	sample := &wire.Sample{Inputs: wire.PackAll(training.Inputs, 0, len(training.Values)), Outputs: [][]byte{wire.Pack(training.Values)}}
	sample.Controls = wire.PackAll(training.Controls, 0, len(training.Values))
	question := &wire.FitRequest{Surrogate: &wire.Instance{Name: r.handle.id}, Samples: []*wire.Sample{sample}}
	reply, err := r.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Fit{Fit: question}})
	return Regression{r.handle, reply.GetFit().GetModel()}, err
}

// Predict returns the function's value at each point.
func (r Regression) Predict(ctx context.Context, at Points) ([]float64, error) {
	mean, _, err := r.predict(ctx, at, false)
	return mean, err
}

// PredictWithStdDev is Predict with standard deviations, which are nil if the surrogate has none.
func (r Regression) PredictWithStdDev(ctx context.Context, at Points) (mean, stdDev []float64, err error) {
	return r.predict(ctx, at, true)
}

// Replica returns the options that a function of one input is made of. It is an error if the
// surrogate's models are not made of any.
func (r Regression) Replica(ctx context.Context) (replica Replica, err error) {
	question := &wire.PredictRequest{Surrogate: &wire.Instance{Name: r.handle.id}, Model: r.model, Inputs: [][]byte{wire.Pack([]float64{1})}, WantLegs: true}
	reply, err := r.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Predict{Predict: question}})
	for _, leg := range reply.GetPredict().GetLegs() {
		replica.Legs = append(replica.Legs, Leg{leg.GetCall(), leg.GetStrike(), leg.GetQuantity()})
	}
	replica.EpochErrors = reply.GetPredict().GetEpochErrors()
	return replica, err
}

func (r Regression) predict(ctx context.Context, at Points, wantStdDev bool) (mean, stdDev []float64, err error) {
	if ragged(at, at.Len()) {
		return nil, nil, errRagged
	}
	for _, rows := range parallel.Split(at.Len(), 1+wire.ChunkSize/max(1, len(at))) {
		question := &wire.PredictRequest{
			Surrogate: &wire.Instance{Name: r.handle.id}, Model: r.model,
			Inputs: wire.PackAll(at, rows.From, rows.To), WantStdDev: wantStdDev,
		}
		reply, err := r.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Predict{Predict: question}})
		if err != nil {
			return nil, nil, err
		}
		columns, err := wire.UnpackAll(slices.Concat(reply.GetPredict().GetMeans(), reply.GetPredict().GetStdDevs()), rows.Len())
		if err != nil {
			return nil, nil, err
		}
		mean = append(mean, columns[0]...)
		if len(columns) > 1 {
			stdDev = append(stdDev, columns[1]...)
		}
	}
	return mean, stdDev, nil
}
