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

// ragged reports whether any column has a length other than n.
func ragged(columns [][]float64, n int) bool {
	return slices.ContainsFunc(columns, func(column []float64) bool { return len(column) != n })
}

func (t Training) pack() (*wire.Sample, error) {
	n := len(t.Values)
	if ragged(slices.Concat(t.Inputs, t.Controls), n) {
		return nil, errRagged
	}
	return &wire.Sample{
		Inputs:   wire.PackAll(t.Inputs, 0, n),
		Outputs:  [][]byte{wire.Pack(t.Values)},
		Controls: wire.PackAll(t.Controls, 0, n),
	}, nil
}

// RegressorInfo describes a surrogate.
type RegressorInfo struct {
	Type string
	Lazy bool // see [Lazy]
}

// Info describes the surrogate.
func (r Regressor) Info(ctx context.Context) (RegressorInfo, error) {
	question := &wire.SurrogateQuestion{Surrogate: r.handle.id}
	reply, err := r.handle.ask(ctx, &wire.MeasureResponse{
		Message: &wire.MeasureResponse_Surrogate{Surrogate: question},
	})
	answer := reply.GetSurrogate()
	return RegressorInfo{Type: answer.GetType(), Lazy: slices.Contains(answer.GetAbilities(), wire.Lazy)}, err
}

// Fit fits the surrogate.
func (r Regressor) Fit(ctx context.Context, training Training) (Regression, error) {
	sample, err := training.pack()
	if err != nil {
		return Regression{}, err
	}
	question := &wire.FitRequest{Surrogate: &wire.Instance{Name: r.handle.id}, Samples: []*wire.Sample{sample}}
	reply, err := r.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Fit{Fit: question}})
	return Regression{handle: r.handle, model: reply.GetFit().GetModel()}, err
}

// Fold is the rows of some training from From up to To, and points to predict from those alone.
type Fold struct {
	From, To int
	At       Points
}

// Prediction is what a surrogate made of a fold. What it does not have is empty.
type Prediction struct {
	Mean, StdDev []float64
	Replica      Replica
}

// FitFolds fits the surrogate to each fold, side by side.
func (r Regressor) FitFolds(ctx context.Context, training Training, folds []Fold) ([]Prediction, error) {
	sample, err := training.pack()
	if err != nil {
		return nil, err
	}
	question := &wire.FoldsRequest{Surrogate: &wire.Instance{Name: r.handle.id}, Sample: sample}
	for _, f := range folds {
		if ragged(f.At, f.At.Len()) {
			return nil, errRagged
		}
		question.Folds = append(question.Folds, &wire.Fold{
			First:  int64(f.From),
			Count:  int64(f.To - f.From),
			Inputs: wire.PackAll(f.At, 0, f.At.Len()),
		})
	}
	reply, err := r.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Folds{Folds: question}})
	var predictions []Prediction
	for i, answer := range reply.GetFolds().GetPredictions() {
		p := Prediction{Replica: Replica{EpochErrors: answer.GetEpochErrors()}}
		p.Mean, p.StdDev, err = unpackPrediction(answer, folds[i].At.Len())
		if err != nil {
			return nil, err
		}
		for _, leg := range answer.GetLegs() {
			p.Replica.Legs = append(p.Replica.Legs, Leg{
				Call:     leg.GetCall(),
				Strike:   leg.GetStrike(),
				Quantity: leg.GetQuantity(),
			})
		}
		predictions = append(predictions, p)
	}
	return predictions, err
}

func unpackPrediction(p *wire.PredictResponse, rows int) (mean, stdDev []float64, err error) {
	columns, err := wire.UnpackAll(slices.Concat(p.GetMeans(), p.GetStdDevs()), rows)
	columns = append(columns, nil, nil) // for those that the answer lacks
	return columns[0], columns[1], err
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

func (r Regression) predict(ctx context.Context, at Points, wantStdDev bool) (mean, stdDev []float64, err error) {
	if ragged(at, at.Len()) {
		return nil, nil, errRagged
	}
	rowsPerMessage := 1 + wire.ChunkSize/max(1, len(at))
	for _, rows := range parallel.Split(at.Len(), rowsPerMessage) {
		question := &wire.PredictRequest{
			Surrogate:  &wire.Instance{Name: r.handle.id},
			Model:      r.model,
			Inputs:     wire.PackAll(at, rows.From, rows.To),
			WantStdDev: wantStdDev,
		}
		reply, err := r.handle.ask(ctx, &wire.MeasureResponse{
			Message: &wire.MeasureResponse_Predict{Predict: question},
		})
		if err != nil {
			return nil, nil, err
		}
		means, stdDevs, err := unpackPrediction(reply.GetPredict(), rows.Len())
		if err != nil {
			return nil, nil, err
		}
		mean = append(mean, means...)
		stdDev = append(stdDev, stdDevs...)
	}
	return mean, stdDev, nil
}
