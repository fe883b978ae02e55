package sdk

import (
	"context"
	"crypto/sha256"
	"encoding"
	"errors"
	"reflect"
	"slices"
	"sync"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Points are positions in a surrogate's input space: a column for each dimension, all of
// one length. In a proxy the dimensions are the levels of factors, unscaled.
type Points [][]float64

// Len returns the number of points.
func (p Points) Len() int {
	if len(p) == 0 {
		return 0
	}
	return len(p[0])
}

// Training is what a surrogate learns from.
type Training struct {
	Inputs Points
	Values []float64 // one for each point
}

// Surrogate fits a model of type M to numbers. Its tagged fields are its settings.
type Surrogate[M Model] interface {
	Fit(ctx context.Context, training Training) (M, error)

	// Load restores a model from the bytes of its MarshalBinary.
	Load(data []byte) (M, error)
}

// Model is a fitted function. Its bytes may be stored, so they should name their version.
// It may also be an [UncertainModel].
type Model interface {
	// Predict writes the value at each point. It must not depend on the other points.
	Predict(dst []float64, at Points) error

	encoding.BinaryMarshaler
}

// UncertainModel is a Model that knows how wrong it may be.
type UncertainModel interface {
	// StdDev writes the standard deviation of the prediction at each point.
	StdDev(dst []float64, at Points) error
}

// NewSurrogate returns a surrogate, whose abilities are the optional methods of M.
func NewSurrogate[M Model](info Info, surrogate Surrogate[M]) Component {
	c := newComponent(wire.Surrogate, info)
	c.description.Settings, c.fault = settingsOf(surrogate)
	if reflect.TypeFor[M]().Implements(reflect.TypeFor[UncertainModel]()) {
		c.description.Abilities = append(c.description.Abilities, wire.Uncertainty)
	}
	c.validate = validator(surrogate)
	c.fitter = &fitter{
		fit: func(ctx context.Context, settings []byte, training Training) (Model, error) {
			configured, err := configure(offline, surrogate, settings)
			if err != nil {
				return nil, err
			}
			return configured.Fit(ctx, training)
		},
		load: func(settings, data []byte) (Model, error) {
			configured, err := configure(offline, surrogate, settings)
			if err != nil {
				return nil, err
			}
			return configured.Load(data)
		},
	}
	return c
}

// fitter is a Surrogate with the type of its model hidden.
type fitter struct {
	fit  func(ctx context.Context, settings []byte, training Training) (Model, error)
	load func(settings, data []byte) (Model, error)

	mutex  sync.Mutex
	recent []loaded // oldest first
}

type loaded struct {
	key   [sha256.Size]byte
	model func() (Model, error)
}

// model loads a model. Its bytes come with every batch, so the last few are remembered.
func (f *fitter) model(settings, data []byte) (Model, error) {
	const remembered = 8
	key := sha256.Sum256(slices.Concat(settings, data))
	f.mutex.Lock()
	i := slices.IndexFunc(f.recent, func(l loaded) bool { return l.key == key })
	if i < 0 {
		load := sync.OnceValues(func() (Model, error) { return f.load(settings, data) })
		f.recent = append(f.recent[max(0, len(f.recent)+1-remembered):], loaded{key, load})
		i = len(f.recent) - 1
	}
	load := f.recent[i].model
	f.mutex.Unlock()
	return load()
}

func (s *server) Fit(ctx context.Context, request *wire.FitRequest) (*wire.FitResponse, error) {
	c, err := s.find(wire.Surrogate, request.GetSurrogate())
	if err != nil {
		return nil, err
	}
	samples := request.GetSamples()
	if len(samples) != 1 || len(samples[0].GetOutputs()) != 1 {
		return nil, errors.New("it takes one fidelity and one output")
	}
	n := wire.Rows(samples[0].GetOutputs())
	inputs, inputsErr := wire.UnpackAll(samples[0].GetInputs(), n)
	values, valuesErr := wire.Unpack(samples[0].GetOutputs()[0], n)
	if err := errors.Join(inputsErr, valuesErr); err != nil {
		return nil, err
	}
	model, err := c.fitter.fit(ctx, request.GetSurrogate().GetSettingsJson(), Training{inputs, values})
	if err != nil {
		return nil, err
	}
	data, err := model.MarshalBinary()
	return &wire.FitResponse{Model: data}, err
}

func (s *server) Predict(_ context.Context, request *wire.PredictRequest) (*wire.PredictResponse, error) {
	c, err := s.find(wire.Surrogate, request.GetSurrogate())
	if err != nil {
		return nil, err
	}
	model, err := c.fitter.model(request.GetSurrogate().GetSettingsJson(), request.GetModel())
	if err != nil {
		return nil, err
	}
	column := make([]float64, wire.Rows(request.GetInputs()))
	at, err := wire.UnpackAll(request.GetInputs(), len(column))
	if err != nil {
		return nil, err
	}
	if err := model.Predict(column, at); err != nil {
		return nil, err
	}
	response := &wire.PredictResponse{Means: [][]byte{wire.Pack(column)}}
	if uncertain, ok := model.(UncertainModel); ok && request.GetWantStdDev() {
		clear(column)
		err = uncertain.StdDev(column, at)
		response.StdDevs = [][]byte{wire.Pack(column)}
	}
	return response, err
}
