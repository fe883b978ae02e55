package host

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Can reports whether a surrogate has an ability.
func (in *Instance) Can(ability string) bool { return slices.Contains(in.GetAbilities(), ability) }

// capacity is the most points that a surrogate learns from, for one output and for several. Each is 0 if
// it was not given.
type capacity struct{ points, jointPoints int }

// MaxPoints returns the most points, of all fidelities together, on which a surrogate can fit so many
// outputs. It is [math.MaxInt] if there is no limit.
func (in *Instance) MaxPoints(outputs int) int {
	switch {
	case outputs > 1 && in.capacity.jointPoints > 0:
		return in.capacity.jointPoints
	case in.capacity.points > 0:
		return in.capacity.points
	}
	return math.MaxInt
}

// checkPoints refuses a fit that is beyond the surrogate, before that can run out of memory.
func (in *Instance) checkPoints(points, outputs int) error {
	limit := in.MaxPoints(outputs)
	if points <= limit {
		return nil
	}
	return InputError{fmt.Errorf("%s was asked to learn from %d points, and with its settings the limit is %d. "+
		"Use fewer scenarios, other settings or another surrogate", in, points, limit)}
}

// finite is columns, for answers in which every number must be finite.
func (in *Instance) finite(verb string, data [][]byte, want, rows int) ([][]float64, error) {
	columns, err := in.columns(data, want, rows)
	for _, column := range columns {
		if i := stats.FirstNonFinite(column); i >= 0 {
			return nil, in.Misbehaved("%s %v", verb, column[i])
		}
	}
	return columns, err
}

// Design returns the points that a surrogate asks for, and whether it can ask for no others.
// They are nil only if it has none finer than the previous ones.
func (in *Instance) Design(ctx context.Context, request *wire.DesignRequest) (points [][]float64, fixed bool, err error) {
	request.Surrogate = in.wire()
	var response wire.DesignResponse
	err = in.call(ctx, wire.PluginService_Design_FullMethodName, request, &response)
	switch rows := wire.Rows(response.GetInputs()); {
	case err != nil:
		return nil, false, err
	case rows > int(request.GetPrevious()):
		points, err = in.finite("asked for a point at", response.GetInputs(), len(request.GetLow())/8, rows)
	case request.GetPrevious() == 0:
		err = in.Misbehaved("asked for no points")
	}
	return points, response.GetFixed(), err
}

// Fit returns a surrogate's model of the samples. One with several outputs is remembered, since
// a book with other quantities asks for the very same.
func (in *Instance) Fit(ctx context.Context, request *wire.FitRequest) (*wire.FitResponse, error) {
	points, outputs := 0, 0
	for _, sample := range request.GetSamples() {
		points += wire.Rows(sample.GetOutputs())
		outputs = max(outputs, len(sample.GetOutputs()))
	}
	if err := in.checkPoints(points, outputs); err != nil {
		return nil, err
	}
	request.Surrogate = in.wire()
	several := len(request.GetSamples()) == 1 && len(request.GetSamples()[0].GetOutputs()) > 1
	var key [sha256.Size]byte
	if several {
		data, _ := proto.Marshal(request) // gRPC reports the same error below
		key = sha256.Sum256(data)
		if known, ok := in.fits.Load(key); ok {
			return known.(*wire.FitResponse), nil
		}
	}
	response := &wire.FitResponse{}
	err := in.call(ctx, wire.PluginService_Fit_FullMethodName, request, response)
	if several && err == nil {
		in.fits.Store(key, response)
	}
	return response, err
}

// Prediction is a model's answer, in columns. What was not wanted, or what it lacks, is nil.
type Prediction struct {
	Means, StdDevs      [][]float64 // by output
	Gradients, Hessians [][]float64
}

// Predict returns what a request asks of a model with so many outputs.
func (in *Instance) Predict(ctx context.Context, request *wire.PredictRequest, outputs int) (p Prediction, err error) {
	request.Surrogate, request.WantStdDev = in.wire(), request.GetWantStdDev() && in.Can(wire.Uncertainty)
	response := &wire.PredictResponse{}
	if err := in.call(ctx, wire.PluginService_Predict_FullMethodName, request, response); err != nil {
		return p, err
	}
	return in.prediction(request, response, outputs)
}

// Folds returns a surrogate's word on each fold.
func (in *Instance) Folds(ctx context.Context, request *wire.FoldsRequest) ([]*wire.PredictResponse, error) {
	for _, fold := range request.GetFolds() {
		if err := in.checkPoints(int(fold.GetCount()), 1); err != nil {
			return nil, err
		}
	}
	request.Surrogate = in.wire()
	var response wire.FoldsResponse
	err := in.call(ctx, wire.PluginService_Folds_FullMethodName, request, &response)
	if err != nil {
		return nil, err
	}
	predictions := response.GetPredictions()
	if len(predictions) != len(request.GetFolds()) {
		return nil, in.Misbehaved("fitted %d folds of %d", len(predictions), len(request.GetFolds()))
	}
	for i := 0; err == nil && i < len(predictions); i++ {
		_, err = in.prediction(&wire.PredictRequest{Inputs: request.GetFolds()[i].GetInputs(), WantStdDev: in.Can(wire.Uncertainty)}, predictions[i], 1)
	}
	return predictions, err
}

func (in *Instance) prediction(request *wire.PredictRequest, response *wire.PredictResponse, outputs int) (p Prediction, err error) {
	take := func(data [][]byte, want int) (columns [][]float64) {
		if err == nil {
			columns, err = in.finite("predicted", data, want, wire.Rows(request.GetInputs()))
		}
		return columns
	}
	if p.Means = take(response.GetMeans(), outputs); request.GetWantStdDev() {
		p.StdDevs = take(response.GetStdDevs(), outputs)
	}
	if dims := len(request.GetInputs()); len(response.GetGradients()) > 0 {
		p.Gradients, p.Hessians = take(response.GetGradients(), dims), take(response.GetHessians(), dims*dims)
	}
	return p, err
}
