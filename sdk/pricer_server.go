package sdk

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/wire"
)

// engines configures a pricer for each product among the trades.
func (s *server) engines(pricer *wire.Instance, trades []*wire.Trade) (map[string]engine, error) {
	c, err := s.find(wire.Pricer, pricer)
	if err != nil {
		return nil, err
	}
	engines := map[string]engine{}
	for _, trade := range trades {
		name := trade.GetProduct()
		if engines[name] != nil {
			continue
		}
		product, ok := c.products[name]
		if !ok {
			return nil, fmt.Errorf("it has no product %q", name)
		}
		if engines[name], err = product.configure(pricer.GetSettingsJson()); err != nil {
			return nil, err
		}
	}
	return engines, nil
}

func (s *server) Resolve(_ context.Context, request *wire.ResolveRequest) (*wire.ResolveResponse, error) {
	engines, err := s.engines(request.GetPricer(), request.GetTrades())
	if err != nil {
		return nil, err
	}
	market, err := newMarket(request.GetMarket())
	if err != nil {
		return nil, err
	}
	response := &wire.ResolveResponse{}
	for _, trade := range request.GetTrades() {
		inHand := &tradeInHand{pricer: request.GetPricer(), trade: trade}
		response.Resolutions = append(response.Resolutions, engines[trade.GetProduct()].resolve(inHand, market))
	}
	return response, nil
}

func (s *server) Price(ctx context.Context, request *wire.PriceRequest) (*wire.PriceResponse, error) {
	engines, err := s.engines(request.GetPricer(), request.GetTrades())
	if err != nil {
		return nil, err
	}
	b, err := newBatch(ctx, request.GetMarket(), request.GetStates())
	if err != nil {
		return nil, err
	}
	prices, total := make([]float64, b.count), make([]float64, b.count)
	var stdErr []float64
	if request.GetByTrade() {
		stdErr = make([]float64, b.count)
	}

	response := &wire.PriceResponse{}
	for _, trade := range request.GetTrades() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		b.trade = tradeInHand{pricer: request.GetPricer(), trade: trade}
		clear(prices)
		clear(stdErr)
		var estimated bool
		if b.count > 0 {
			estimated, err = engines[trade.GetProduct()].price(prices, stdErr, trade.GetTermsJson(), States{b})
		}
		if b.undeclared != "" {
			err = fmt.Errorf("it read %q, which is not among the factors that it declared", b.undeclared)
		}
		if err != nil {
			return nil, fmt.Errorf("trade %q: %w", trade.GetId(), err)
		}
		if request.GetByTrade() {
			var packed []byte
			if estimated {
				packed = wire.Pack(stdErr)
			}
			response.Values = append(response.Values, wire.Pack(prices))
			response.StdErrors = append(response.StdErrors, packed)
			continue
		}
		floats.Scale(trade.GetQuantity(), prices) // not fused with the sum, so that the host's own sums agree
		floats.Add(total, prices)
	}
	if !request.GetByTrade() {
		response.Values = [][]byte{wire.Give(total)}
	}
	return response, nil
}
