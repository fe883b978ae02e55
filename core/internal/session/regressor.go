package session

import (
	"context"
	"fmt"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/wire"
)

// regressor returns a surrogate that a measure may fit to data of its own.
func (s *session) regressor(handle string) (*host.Instance, error) {
	surrogate, err := find(s, s.Surrogates, handle)
	if err != nil {
		return nil, err
	}
	if surrogate.Can(wire.Design) {
		return nil, host.InputError{Cause: fmt.Errorf(
			"%s needs a surrogate for regression, and %s learns only from points that it chooses",
			s.measure, surrogate)}
	}
	return surrogate, nil
}

func (s *session) surrogate(q *wire.SurrogateQuestion) (*wire.MeasureRequest_Surrogate, error) {
	surrogate, err := s.regressor(q.GetSurrogate())
	if err != nil {
		return nil, err
	}
	answer := &wire.SurrogateAnswer{Type: surrogate.GetName(), Abilities: surrogate.GetAbilities()}
	return &wire.MeasureRequest_Surrogate{Surrogate: answer}, nil
}

func (s *session) fit(ctx context.Context, q *wire.FitRequest) (*wire.MeasureRequest_Fit, error) {
	surrogate, err := s.regressor(q.GetSurrogate().GetName())
	if err != nil {
		return nil, err
	}
	fitted, err := surrogate.Fit(ctx, q)
	return &wire.MeasureRequest_Fit{Fit: fitted}, err
}

func (s *session) predict(ctx context.Context, q *wire.PredictRequest) (*wire.MeasureRequest_Predict, error) {
	surrogate, err := s.regressor(q.GetSurrogate().GetName())
	if err != nil {
		return nil, err
	}
	p, err := surrogate.Predict(ctx, q, 1)
	rows := wire.Rows(q.GetInputs())
	answer := &wire.PredictResponse{Means: wire.PackAll(p.Means, 0, rows), StdDevs: wire.PackAll(p.StdDevs, 0, rows)}
	return &wire.MeasureRequest_Predict{Predict: answer}, err
}

func (s *session) folds(ctx context.Context, q *wire.FoldsRequest) (*wire.MeasureRequest_Folds, error) {
	surrogate, err := s.regressor(q.GetSurrogate().GetName())
	if err != nil {
		return nil, err
	}
	if err := wire.CheckFolds(q); err != nil {
		return nil, s.measure.Misbehaved("asked for %v", err)
	}
	folds := q.GetFolds()
	const tasksPerCore = 8
	chunks := parallel.Split(len(folds), 1+len(folds)/(tasksPerCore*parallel.Width(ctx)))
	answer := &wire.FoldsResponse{}
	err = parallel.Ordered(ctx, len(chunks), func(ctx context.Context, i int) ([]*wire.PredictResponse, error) {
		some := folds[chunks[i].From:chunks[i].To]
		return surrogate.Folds(ctx, &wire.FoldsRequest{Sample: q.GetSample(), Folds: some})
	}, func(_ int, predictions []*wire.PredictResponse) {
		answer.Predictions = append(answer.Predictions, predictions...)
	})
	return &wire.MeasureRequest_Folds{Folds: answer}, err
}
