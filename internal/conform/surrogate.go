package conform

import (
	"context"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/wire"
)

// A matrix product may round a point differently by its place in a batch, and a model may magnify that.
const modelRounding = 1e-7

// surrogate learns a smooth function of one spot.
type surrogate struct {
	subject
	sample    *wire.Sample
	model     []byte
	at        []float64
	predicted []float64 // the means, and then any standard deviations
}

func (s *surrogate) can(ability string) bool {
	return slices.Contains(s.component.GetAbilities(), ability)
}

func (s *surrogate) tests() []test {
	return []test{
		{"finite output", s.finite},
		{"determinism", s.deterministic},
		{"batch size", s.batches},
		{"stored model", s.stored},
		{"empty batches", func(ctx context.Context) error { _, err := s.predict(ctx, s.model, nil); return err }},
		{"cancellation", func(ctx context.Context) error {
			long := func(ctx context.Context) error {
				_, err := s.client.Folds(ctx, &wire.FoldsRequest{
					Surrogate: s.instance,
					Sample:    s.sample,
					Folds:     slices.Repeat([]*wire.Fold{s.fold()}, 5000),
				})
				return err
			}
			return survivesCancelling(ctx, long, s.deterministic)
		}},
	}
}

func (s *surrogate) finite(ctx context.Context) error {
	spots := wave(spot, 0, 40)
	s.at = wave(spot, 1, states)
	if s.can(wire.Design) {
		design, err := s.client.Design(ctx, &wire.DesignRequest{
			Surrogate: s.instance,
			Low:       wire.Pack([]float64{0.6 * spot}),
			High:      wire.Pack([]float64{1.7 * spot}),
			Today:     wire.Pack([]float64{spot}),
			Points:    40,
		})
		if err != nil {
			return err
		}
		points, err := columns(design.GetInputs(), 1, wire.Rows(design.GetInputs()))
		if err != nil {
			return err
		}
		spots = points[0]
	}
	values := make([]float64, len(spots))
	for i, x := range spots {
		values[i] = 10 * math.Log1p(math.Exp((x-spot)/10))
	}
	s.sample = &wire.Sample{Inputs: [][]byte{wire.Pack(spots)}, Outputs: [][]byte{wire.Pack(values)}}
	var err error
	s.model, s.predicted, err = s.fit(ctx)
	return err
}

func (s *surrogate) fit(ctx context.Context) (model []byte, predicted []float64, err error) {
	fitted, err := s.client.Fit(ctx, &wire.FitRequest{Surrogate: s.instance, Samples: []*wire.Sample{s.sample}})
	if err == nil {
		predicted, err = s.predict(ctx, fitted.GetModel(), s.at)
	}
	return fitted.GetModel(), predicted, err
}

func (s *surrogate) predict(ctx context.Context, model []byte, at []float64) ([]float64, error) {
	response, err := s.client.Predict(ctx, &wire.PredictRequest{
		Surrogate:  s.instance,
		Model:      model,
		Inputs:     [][]byte{wire.Pack(at)},
		WantStdDev: s.can(wire.Uncertainty),
	})
	if err != nil {
		return nil, err
	}
	return s.numbers(response, len(at))
}

func (s *surrogate) numbers(response *wire.PredictResponse, rows int) ([]float64, error) {
	want := 1
	if s.can(wire.Uncertainty) {
		want++
	}
	all, err := columns(slices.Concat(response.GetMeans(), response.GetStdDevs()), want, rows)
	return slices.Concat(all...), err
}

func (s *surrogate) deterministic(ctx context.Context) error {
	_, again, err := s.fit(ctx)
	if err != nil {
		return err
	}
	return agree(again, s.predicted, 0, "from a second fit")
}

func (s *surrogate) batches(ctx context.Context) error {
	var singly []float64
	for i := range s.at {
		one, err := s.predict(ctx, s.model, s.at[i:i+1])
		if err != nil {
			return err
		}
		singly = append(singly, one[0])
	}
	return agree(singly, s.predicted[:states], modelRounding, "in a batch of its own")
}

func (s *surrogate) fold() *wire.Fold {
	return &wire.Fold{Count: int64(wire.Rows(s.sample.GetOutputs())), Inputs: [][]byte{wire.Pack(s.at)}}
}

// stored compares the model that came back from its bytes with one that never left memory.
func (s *surrogate) stored(ctx context.Context) error {
	response, err := s.client.Folds(ctx, &wire.FoldsRequest{
		Surrogate: s.instance,
		Sample:    s.sample,
		Folds:     []*wire.Fold{s.fold()},
	})
	if err != nil {
		return err
	}
	fresh, err := s.numbers(append(response.GetPredictions(), nil)[0], states)
	if err != nil {
		return err
	}
	return agree(s.predicted, fresh, 1e-12, "once the model is stored and loaded")
}
