package host

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Instance is a component with its settings.
type Instance struct {
	*Component
	Settings []byte // a JSON object

	// Label is the block's address or, for a pricer used by default, its own name.
	Label string

	fits sync.Map // models with several outputs, by the hash of their request
}

// String names the instance for a message.
func (in *Instance) String() string {
	if in.Label == in.GetName() {
		return fmt.Sprintf("the %s %s", in.GetKind(), in.GetName())
	}
	return fmt.Sprintf("%s (%s)", in.Label, in.GetName())
}

func (in *Instance) wire() *wire.Instance {
	return &wire.Instance{Name: in.GetName(), SettingsJson: in.Settings}
}

func (in *Instance) explain(ctx context.Context, err error) error {
	return in.Plugin.explain(ctx, in.String(), err)
}

// Misbehaved returns the error of an answer that breaks the protocol.
func (in *Instance) Misbehaved(format string, args ...any) error {
	return fmt.Errorf("%s, of the plugin %s, %s", in, in.Plugin.Name(), fmt.Sprintf(format, args...))
}

// Validate returns what is wrong with the settings, beyond what their schema says.
func (in *Instance) Validate(ctx context.Context) ([]*wire.Problem, error) {
	response, err := in.Plugin.service.Validate(ctx, &wire.ValidateRequest{Kind: in.GetKind(), Instance: in.wire()})
	return response.GetProblems(), in.explain(ctx, err)
}

// Resolve returns a pricer's word on each trade.
func (in *Instance) Resolve(ctx context.Context, market *wire.Market, trades []*wire.Trade) ([]*wire.Resolution, error) {
	response, err := in.Plugin.service.Resolve(ctx, &wire.ResolveRequest{Pricer: in.wire(), Market: market, Trades: trades})
	if err != nil {
		return nil, in.explain(ctx, err)
	}
	if len(response.GetResolutions()) != len(trades) {
		return nil, in.Misbehaved("resolved %d trades of %d", len(response.GetResolutions()), len(trades))
	}
	return response.GetResolutions(), nil
}

// Price returns the columns that a request asks for. A trade's standard errors are nil if it
// has none. The numbers may not be finite: the caller can say better than we where that was.
func (in *Instance) Price(ctx context.Context, request *wire.PriceRequest) (values, stdErrs [][]float64, err error) {
	request.Pricer = in.wire()
	response, err := in.Plugin.service.Price(ctx, request)
	if err != nil {
		return nil, nil, in.explain(ctx, err)
	}
	want, states := 1, int(request.GetStates().GetCount())
	if request.GetByTrade() {
		want = len(request.GetTrades())
	}
	if values, err = in.columns(response.GetValues(), want, states); err != nil {
		return nil, nil, err
	}
	stdErrs = make([][]float64, want)
	for i, column := range response.GetStdErrors() {
		if len(column) > 0 && i < want {
			if stdErrs[i], err = wire.Unpack(column, states); err != nil {
				return nil, nil, in.Misbehaved("returned the wrong shape: %v", err)
			}
		}
	}
	return values, stdErrs, nil
}

func (in *Instance) columns(data [][]byte, want, rows int) ([][]float64, error) {
	if len(data) != want {
		return nil, in.Misbehaved("returned %d columns where %d are expected", len(data), want)
	}
	columns, err := wire.UnpackAll(data, rows)
	if err != nil {
		return nil, in.Misbehaved("returned the wrong shape: %v", err)
	}
	return columns, nil
}

// Answerer answers a measure's question.
type Answerer func(context.Context, *wire.MeasureResponse) (*wire.MeasureRequest, error)

// Measure runs a measure to its result.
func (in *Instance) Measure(ctx context.Context, answer Answerer) (*wire.MeasureResult, error) {
	// If the plugin dies while the host works on its question, the work is dropped.
	call, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		select {
		case <-in.Plugin.process.exited:
			cancel()
		case <-call.Done():
		}
	}()
	stream, err := in.Plugin.service.Measure(call)
	if err != nil {
		return nil, in.explain(ctx, err)
	}
	next := &wire.MeasureRequest{Message: &wire.MeasureRequest_Start{Start: in.wire()}}
	for {
		_ = stream.Send(next) // Recv says why it failed
		question, err := stream.Recv()
		if err != nil {
			return nil, in.explain(ctx, err)
		}
		if result := question.GetResult(); result != nil {
			return result, nil
		}
		if next, err = answer(call, question); err != nil {
			if ctx.Err() == nil && errors.Is(err, context.Canceled) {
				return nil, in.Plugin.died(in.String())
			}
			return nil, err
		}
	}
}
