// Package value is the measure of what a portfolio is worth today.
package value

import (
	"context"
	"math"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure.
func New() sdk.Component {
	return sdk.NewMeasure(sdk.Info{Name: "value", Version: release.Version, Doc: "Today's value, trade by trade."}, measure{})
}

type measure struct {
	Valuation sdk.Valuation `krigo:"valuation"`
}

type outputs struct {
	Total  float64 `krigo:"total,headline" unit:"money"`
	Count  int     `krigo:"count" doc:"The number of trades."`
	Trades []trade `krigo:"trades,table"`
}

type trade struct {
	ID           string            `krigo:"id"`
	Type         string            `krigo:"type"`
	Pricer       string            `krigo:"pricer"`
	Quantity     float64           `krigo:"quantity"`
	Multiplier   *float64          `krigo:"multiplier" doc:"The units in each of that quantity, if the trade gives it."`
	Price        float64           `krigo:"price" doc:"Of one unit."`
	StdError     *float64          `krigo:"std_error" doc:"Of the price, if its pricer samples."`
	Value        float64           `krigo:"value" unit:"money" doc:"Quantity times multiplier times price."`
	NettingSet   *string           `krigo:"netting_set"`
	Counterparty *string           `krigo:"counterparty"`
	Labels       map[string]string `krigo:"labels,optional" doc:"The trade's other columns."`
}

func (m measure) Compute(ctx context.Context, _ *sdk.Report) (out outputs, err error) {
	positions, err := m.Valuation.Positions(ctx)
	if err != nil {
		return out, err
	}
	for _, p := range positions {
		out.Trades = append(out.Trades, trade{
			ID: p.ID, Type: p.Product, Pricer: p.Pricer, Quantity: contracts(p), Price: p.Price, Value: p.Quantity * p.Price,
			StdError: unlessZero(p.StdError), NettingSet: unlessZero(p.NettingSet), Labels: p.Labels,
			Multiplier: unlessZero(p.Multiplier), Counterparty: unlessZero(p.Counterparty),
		})
	}
	out.Count = len(positions)
	out.Total, err = m.Valuation.Today(ctx)
	return out, err
}

// contracts returns the quantity as the trade gave it.
func contracts(p sdk.Position) float64 {
	if p.Multiplier == 0 {
		return p.Quantity
	}
	count := p.Quantity / p.Multiplier
	if whole := math.Round(count); whole*p.Multiplier == p.Quantity { // which the division may miss by rounding
		return whole
	}
	return count
}

func unlessZero[T comparable](v T) *T {
	var zero T
	if v == zero {
		return nil
	}
	return &v
}
