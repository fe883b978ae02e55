package sdk

import (
	"context"
	"crypto/sha256"
	"errors"
	"slices"
	"sync"

	"github.com/krigo-risk/krigo/internal/wire"
)

// fitter is a Surrogate with the type of its model hidden.
type fitter interface {
	design(*wire.DesignRequest) (*wire.DesignResponse, error)
	fit(context.Context, *wire.FitRequest) (*wire.FitResponse, error)
	predict(context.Context, *wire.PredictRequest) (*wire.PredictResponse, error)
	folds(context.Context, *wire.FoldsRequest) (*wire.FoldsResponse, error)
}

func (s *server) Design(_ context.Context, request *wire.DesignRequest) (*wire.DesignResponse, error) {
	c, err := s.find(wire.Surrogate, request.GetSurrogate())
	if err != nil {
		return nil, err
	}
	return c.fitter.design(request)
}

func (s *server) Fit(ctx context.Context, request *wire.FitRequest) (*wire.FitResponse, error) {
	c, err := s.find(wire.Surrogate, request.GetSurrogate())
	if err != nil {
		return nil, err
	}
	return c.fitter.fit(ctx, request)
}

func (s *server) Predict(ctx context.Context, request *wire.PredictRequest) (*wire.PredictResponse, error) {
	c, err := s.find(wire.Surrogate, request.GetSurrogate())
	if err != nil {
		return nil, err
	}
	return c.fitter.predict(ctx, request)
}

func (s *server) Folds(ctx context.Context, request *wire.FoldsRequest) (*wire.FoldsResponse, error) {
	c, err := s.find(wire.Surrogate, request.GetSurrogate())
	if err != nil {
		return nil, err
	}
	return c.fitter.folds(ctx, request)
}

// typedFitter is the fitter of a Surrogate whose model has the type M.
type typedFitter[M Model] struct {
	prototype Surrogate[M]

	mutex  sync.Mutex
	recent []cachedModel[M] // oldest first
}

// cachedModel is a model that is loaded once, on first use and outside the fitter's lock.
type cachedModel[M Model] struct {
	key   [sha256.Size]byte
	model func() (M, error)
}

var errAbility = errors.New("it was asked for an ability that it does not have")

// load restores a model. Its bytes come with every batch, so the last few are cached.
func (f *typedFitter[M]) load(s Surrogate[M], instance *wire.Instance, data []byte) (M, error) {
	const cacheSize = 8
	key := sha256.Sum256(slices.Concat(instance.GetSettingsJson(), data))
	f.mutex.Lock()
	i := slices.IndexFunc(f.recent, func(l cachedModel[M]) bool { return l.key == key })
	if i < 0 {
		load := sync.OnceValues(func() (M, error) { return s.Load(data) })
		evicted := max(0, len(f.recent)+1-cacheSize)
		f.recent = append(f.recent[evicted:], cachedModel[M]{key: key, model: load})
		i = len(f.recent) - 1
	}
	load := f.recent[i].model
	f.mutex.Unlock()
	return load()
}

func (f *typedFitter[M]) design(request *wire.DesignRequest) (*wire.DesignResponse, error) {
	s, settingsErr := configure(offline, f.prototype, request.GetSurrogate().GetSettingsJson())
	dimensions := len(request.GetLow()) / bytesPerFloat
	box, boxErr := wire.UnpackAll([][]byte{request.GetLow(), request.GetHigh(), request.GetToday()}, dimensions)
	if err := errors.Join(settingsErr, boxErr); err != nil {
		return nil, err
	}
	designer, ok := s.(Designer)
	if !ok {
		return nil, errAbility
	}
	d, err := designer.Design(Region{
		Low:       box[0],
		High:      box[1],
		Today:     box[2],
		Points:    int(request.GetPoints()),
		MaxPoints: int(request.GetMaxPoints()),
		Previous:  int(request.GetPrevious()),
	})
	if err != nil {
		return nil, err
	}
	return &wire.DesignResponse{Inputs: wire.PackAll(d.Points, 0, d.Points.Len()), Fixed: d.Fixed}, nil
}

// unpackSample returns the training of a sample's first output, and all its outputs.
func unpackSample(sample *wire.Sample) (Training, [][]float64, error) {
	n := wire.Rows(sample.GetOutputs())
	dims := len(sample.GetInputs())
	columns, err := wire.UnpackAll(slices.Concat(sample.GetInputs(), sample.GetOutputs()), n)
	controls, controlsErr := wire.UnpackAll(sample.GetControls(), n)
	err = errors.Join(err, controlsErr)
	if err != nil || n == 0 || dims == 0 {
		return Training{}, nil, errors.Join(err, errors.New("there is nothing to learn from"))
	}
	outputs := columns[dims:]
	return Training{Inputs: columns[:dims], Values: outputs[0], Controls: controls}, outputs, nil
}

func (f *typedFitter[M]) folds(ctx context.Context, request *wire.FoldsRequest) (*wire.FoldsResponse, error) {
	s, settingsErr := configure(offline, f.prototype, request.GetSurrogate().GetSettingsJson())
	all, _, sampleErr := unpackSample(request.GetSample())
	if err := errors.Join(settingsErr, sampleErr); err != nil {
		return nil, err
	}
	response := &wire.FoldsResponse{}
	for _, fold := range request.GetFolds() {
		at, err := wire.UnpackAll(fold.GetInputs(), wire.Rows(fold.GetInputs()))
		if err := errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		model, err := s.Fit(ctx, all.slice(int(fold.GetFirst()), int(fold.GetFirst()+fold.GetCount())))
		if err != nil {
			return nil, err
		}
		prediction := &wire.PredictResponse{}
		if err := addPrediction(prediction, &wire.PredictRequest{WantStdDev: true}, model, at); err != nil {
			return nil, err
		}
		if replicating, ok := any(model).(ReplicatingModel); ok {
			replica := replicating.Replica()
			for _, leg := range replica.Legs {
				prediction.Legs = append(prediction.Legs, &wire.Leg{
					Call:     leg.Call,
					Strike:   leg.Strike,
					Quantity: leg.Quantity,
				})
			}
			prediction.EpochErrors = replica.EpochErrors
		}
		response.Predictions = append(response.Predictions, prediction)
	}
	return response, nil
}

func (f *typedFitter[M]) fit(ctx context.Context, request *wire.FitRequest) (*wire.FitResponse, error) {
	s, err := configure(offline, f.prototype, request.GetSurrogate().GetSettingsJson())
	if err != nil {
		return nil, err
	}
	var trainings []Training
	var outputs [][]float64
	for _, sample := range request.GetSamples() {
		var training Training
		training, outputs, err = unpackSample(sample)
		if err != nil {
			return nil, err
		}
		trainings = append(trainings, training)
	}

	var model M
	fidelityFitter, hasFidelities := s.(FidelityFitter[M])
	outputFitter, hasOutputs := s.(OutputFitter[M])
	updater, hasUpdate := s.(Updater[M])
	update := len(request.GetModel()) > 0
	switch {
	case len(trainings) == 1 && len(outputs) == 1 && !update:
		model, err = s.Fit(ctx, trainings[0])
	case len(trainings) == 1 && len(outputs) == 1 && hasUpdate:
		model, err = f.load(s, request.GetSurrogate(), request.GetModel())
		if err == nil {
			model, err = updater.Update(ctx, model, trainings[0])
		}
	case len(trainings) == 1 && !update && hasOutputs:
		model, err = outputFitter.FitOutputs(ctx, trainings[0].Inputs, outputs)
	case len(outputs) == 1 && !update && hasFidelities:
		model, err = fidelityFitter.FitFidelities(ctx, trainings)
	default:
		err = errAbility
	}
	if err != nil {
		return nil, err
	}
	data, err := model.MarshalBinary()
	return &wire.FitResponse{Model: data}, err
}

func (f *typedFitter[M]) predict(ctx context.Context, request *wire.PredictRequest) (*wire.PredictResponse, error) {
	s, settingsErr := configure(offline, f.prototype, request.GetSurrogate().GetSettingsJson())
	at, inputsErr := wire.UnpackAll(request.GetInputs(), wire.Rows(request.GetInputs()))
	weights, weightsErr := unpackColumn(request.GetWeights())
	if err := errors.Join(settingsErr, inputsErr, weightsErr); err != nil {
		return nil, err
	}
	model, err := f.load(s, request.GetSurrogate(), request.GetModel())
	if err != nil {
		return nil, err
	}
	response := &wire.PredictResponse{}
	outputFitter, ok := s.(OutputFitter[M])
	if !ok || (len(weights) == 0 && outputFitter.Outputs(model) == 1) {
		return response, addPrediction(response, request, model, at)
	}
	// With weights there is one combination of the outputs. Without, each output is one.
	combinations := 1
	if len(weights) == 0 {
		combinations = outputFitter.Outputs(model)
	}
	for output := range combinations {
		if len(request.GetWeights()) == 0 {
			weights = make([]float64, combinations)
			weights[output] = 1
		}
		combined, err := outputFitter.Combine(model, weights)
		if err == nil {
			err = addPrediction(response, request, combined, at)
		}
		if err := errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
	}
	return response, nil
}

// addPrediction adds one output's columns to a response.
func addPrediction(response *wire.PredictResponse, request *wire.PredictRequest, model Model, at Points) error {
	column := make([]float64, at.Len())
	if uncertain, ok := model.(UncertainModel); ok && request.GetWantStdDev() {
		stdDev := make([]float64, at.Len())
		if err := uncertain.PredictWithStdDev(column, stdDev, at); err != nil {
			return err
		}
		response.StdDevs = append(response.StdDevs, wire.Pack(stdDev))
	} else if err := model.Predict(column, at); err != nil {
		return err
	}
	response.Means = append(response.Means, wire.Pack(column))
	if smooth, ok := model.(SmoothModel); ok && request.GetWantDerivatives() {
		columns, err := differentiate(smooth, at)
		if errors.Is(err, errors.ErrUnsupported) {
			return nil
		}
		packed := wire.PackAll(columns, 0, at.Len())
		response.Gradients = packed[:len(at)]
		response.Hessians = packed[len(at):]
		return err
	}
	return nil
}

// differentiate returns a column for each element of the gradient, and then of the Hessian.
func differentiate(model SmoothModel, at Points) (columns [][]float64, err error) {
	point := make([]float64, len(at))
	derivatives := make([]float64, len(at)*(1+len(at)))
	for range derivatives {
		columns = append(columns, make([]float64, at.Len()))
	}
	gradient, hessian := derivatives[:len(at)], derivatives[len(at):]
	for i := range at.Len() {
		for d, column := range at {
			point[d] = column[i]
		}
		clear(derivatives)
		err = model.Differentiate(gradient, hessian, point)
		for j, x := range derivatives {
			columns[j][i] = x
		}
		if err != nil {
			break
		}
	}
	return columns, err
}
