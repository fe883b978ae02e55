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
func (in *Instance) Design(
	ctx context.Context, request *wire.DesignRequest,
) (points [][]float64, fixed bool, err error) {
	request.Surrogate = in.wire()
	var response wire.DesignResponse
	if err := in.call(ctx, wire.PluginService_Design_FullMethodName, request, &response); err != nil {
		return nil, false, err
	}
	rows := wire.Rows(response.GetInputs())
	dims := len(request.GetLow()) / 8 // bytes in a float64
	switch {
	case rows > int(request.GetPrevious()):
		points, err = in.finite("asked for a point at", response.GetInputs(), dims, rows)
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
	request.Surrogate = in.wire()
	request.WantStdDev = request.GetWantStdDev() && in.Can(wire.Uncertainty)
	response := &wire.PredictResponse{}
	if err := in.call(ctx, wire.PluginService_Predict_FullMethodName, request, response); err != nil {
		return p, err
	}
	return in.prediction(request, response, outputs)
}

// Folds returns a surrogate's predictions for each fold.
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
	for i, fold := range request.GetFolds() {
		asked := &wire.PredictRequest{Inputs: fold.GetInputs(), WantStdDev: in.Can(wire.Uncertainty)}
		if _, err := in.prediction(asked, predictions[i], 1); err != nil {
			return predictions, err
		}
	}
	return predictions, nil
}

// prediction unpacks a response, and checks that it has the shape which the request asked for.
func (in *Instance) prediction(
	request *wire.PredictRequest, response *wire.PredictResponse, outputs int,
) (p Prediction, err error) {
	dims, rows := len(request.GetInputs()), wire.Rows(request.GetInputs())
	p.Means, err = in.finite("predicted", response.GetMeans(), outputs, rows)
	if err != nil {
		return p, err
	}
	if request.GetWantStdDev() {
		p.StdDevs, err = in.finite("predicted", response.GetStdDevs(), outputs, rows)
	}
	if err != nil || len(response.GetGradients()) == 0 {
		return p, err
	}
	p.Gradients, err = in.finite("predicted", response.GetGradients(), dims, rows)
	if err != nil {
		return p, err
	}
	p.Hessians, err = in.finite("predicted", response.GetHessians(), dims*dims, rows)
	return p, err
}
