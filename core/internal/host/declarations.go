package host

import (
	"context"
	"errors"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Classify returns a pricer's regulatory legs for each trade. All are nil if its plugin lacks the call.
func (in *Instance) Classify(
	ctx context.Context, market *wire.Market, trades []*wire.Trade,
) ([]*wire.Classification, error) {
	var response wire.ClassifyResponse
	classify := func(trades []*wire.Trade) error {
		request := &wire.ClassifyRequest{Pricer: in.wire(), Market: market, Trades: trades}
		return in.call(ctx, wire.PluginService_Classify_FullMethodName, request, &response)
	}
	err := blame(classify(trades), trades, classify)
	if errors.Is(err, errors.ErrUnsupported) {
		return make([]*wire.Classification, len(trades)), nil
	}
	if err != nil {
		return nil, err
	}
	classifications := response.GetClassifications()
	if len(classifications) != len(trades) {
		return nil, in.Misbehaved("classified %d trades of %d", len(classifications), len(trades))
	}
	for i, c := range classifications {
		if err := wire.CheckLegs(c.GetLegs()); err != nil {
			return nil, in.Misbehaved("classified trade %q wrongly: %v", trades[i].GetId(), err)
		}
	}
	return classifications, nil
}

// DeclareCash returns what a pricer says of each trade's cash. All are nil if its plugin lacks the call.
func (in *Instance) DeclareCash(ctx context.Context, trades []*wire.Trade) ([]*wire.CashDeclaration, error) {
	response, err := in.cash(ctx, &wire.PriceRequest{Trades: trades})
	if errors.Is(err, errors.ErrUnsupported) {
		return make([]*wire.CashDeclaration, len(trades)), nil
	}
	if err != nil {
		return nil, err
	}
	if len(response.GetDeclarations()) != len(trades) {
		return nil, in.Misbehaved("declared the cash of %d trades of %d", len(response.GetDeclarations()), len(trades))
	}
	return response.GetDeclarations(), nil
}

// Cash returns what a request's trades together have paid in each of its states. As with Price, the
// numbers may not be finite.
func (in *Instance) Cash(ctx context.Context, request *wire.PriceRequest) ([]float64, error) {
	response, err := in.cash(ctx, request)
	if err != nil {
		return nil, err
	}
	columns, err := in.columns([][]byte{response.GetTotal()}, 1, int(request.GetStates().GetCount()))
	if err != nil {
		return nil, err
	}
	return columns[0], nil
}

func (in *Instance) cash(ctx context.Context, request *wire.PriceRequest) (*wire.CashResponse, error) {
	var response wire.CashResponse
	request.Pricer = in.wire()
	cash := func(trades []*wire.Trade) error {
		request.Trades = trades
		return in.call(ctx, wire.PluginService_Cash_FullMethodName, &wire.CashRequest{Trades: request}, &response)
	}
	trades := request.GetTrades()
	return &response, blame(cash(trades), trades, cash)
}
