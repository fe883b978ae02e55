package host

import (
	"context"
	"fmt"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Instance is a component with its settings.
type Instance struct {
	*Component
	Settings []byte // a JSON object

	// Label is the block's address or, for a pricer used by default, its own name.
	Label string

	Secret []string // the settings that hold sensitive values

	capacity capacity // of a surrogate, once Validate has asked for it

	executor Executor
	fits     sync.Map // models with several outputs, by the hash of their request
}

// String names the instance for a message.
func (in *Instance) String() string {
	if in.Label == in.GetName() {
		return fmt.Sprintf("the %s %s", in.GetKind(), in.GetName())
	}
	return fmt.Sprintf("%s (%s)", in.Label, in.GetName())
}

// KnowsSecrets reports whether its settings or its plugin's environment hold a sensitive value.
func (in *Instance) KnowsSecrets() bool { return len(in.Secret) > 0 || in.Plugin.Secret }

func (in *Instance) wire() *wire.Instance {
	return &wire.Instance{Name: in.GetName(), SettingsJson: in.Settings}
}

func (in *Instance) call(ctx context.Context, method string, request, response proto.Message) error {
	return in.executor.Execute(ctx, Task{
		Plugin: in.Plugin, Who: in.String(), Method: method, Request: request, Response: response,
		SingleThreaded: in.GetSingleThreaded(), Secret: in.KnowsSecrets(),
	})
}

// blame finds, by bisection, the trade that crashes a call each time it is made.
func blame(err error, trades []*wire.Trade, call func([]*wire.Trade) error) error {
	if !isCrash(err) || len(trades) == 0 {
		return err
	}
	for len(trades) > 1 {
		half := trades[:len(trades)/2]
		other := call(half)
		if !isCrash(other) {
			half = trades[len(trades)/2:]
			other = call(half)
		}
		if !isCrash(other) {
			first, last := trades[0], trades[len(trades)-1]
			return fmt.Errorf("with trades %q to %q together, %w", first.GetId(), last.GetId(), err)
		}
		trades, err = half, other
	}
	return fmt.Errorf("each time it is given trade %q, %w", trades[0].GetId(), err)
}

// Misbehaved returns the error of an answer that breaks the protocol.
func (in *Instance) Misbehaved(format string, args ...any) error {
	what := fmt.Sprintf(format, args...)
	return fmt.Errorf("%s, of the plugin %s, %s.%s", in, in.Plugin, what, in.Plugin.lastOutput())
}

// Validate returns what is wrong with the settings, beyond what their schema says, given the sizes
// of the blocks that they name. It also learns how many points a surrogate takes.
func (in *Instance) Validate(ctx context.Context, sizes []*wire.Size) ([]*wire.Problem, error) {
	request := &wire.ValidateRequest{Kind: in.GetKind(), Instance: in.wire(), Sizes: sizes}
	var response wire.ValidateResponse
	err := in.call(ctx, wire.PluginService_Validate_FullMethodName, request, &response)
	in.capacity = capacity{points: int(response.GetMaxPoints()), jointPoints: int(response.GetMaxJointPoints())}
	return response.GetProblems(), err
}

// Resolve returns a pricer's answer for each trade: whether it takes it, and what it reads.
func (in *Instance) Resolve(
	ctx context.Context, market *wire.Market, trades []*wire.Trade,
) ([]*wire.Resolution, error) {
	var response wire.ResolveResponse
	resolve := func(trades []*wire.Trade) error {
		request := &wire.ResolveRequest{Pricer: in.wire(), Market: market, Trades: trades}
		return in.call(ctx, wire.PluginService_Resolve_FullMethodName, request, &response)
	}
	if err := resolve(trades); err != nil {
		return nil, blame(err, trades, resolve)
	}
	if len(response.GetResolutions()) != len(trades) {
		return nil, in.Misbehaved("resolved %d trades of %d", len(response.GetResolutions()), len(trades))
	}
	return response.GetResolutions(), nil
}

// Price returns the columns that a request asks for. A trade's standard errors are nil if it
// has none. The numbers may not be finite: the caller can say better than we where that was.
func (in *Instance) Price(ctx context.Context, request *wire.PriceRequest) (values, stdErrs [][]float64, err error) {
	var response wire.PriceResponse
	price := func(trades []*wire.Trade) error {
		request.Pricer, request.Trades = in.wire(), trades
		return in.call(ctx, wire.PluginService_Price_FullMethodName, request, &response)
	}
	trades := request.GetTrades()
	if err := price(trades); err != nil {
		return nil, nil, blame(err, trades, price)
	}
	want, states := 1, int(request.GetStates().GetCount())
	if request.GetByTrade() {
		want = len(request.GetTrades())
	}
	values, err = in.columns(response.GetValues(), want, states)
	if err != nil {
		return nil, nil, err
	}
	stdErrs = make([][]float64, want)
	for i, column := range response.GetStdErrors() {
		if len(column) == 0 || i >= want {
			continue
		}
		stdErrs[i], err = wire.Unpack(column, states)
		if err != nil {
			return nil, nil, in.Misbehaved("returned the wrong shape: %v", err)
		}
	}
	return values, stdErrs, nil
}

// columns unpacks an answer that must have so many columns and rows.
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
