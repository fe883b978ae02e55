// Package stress is the measure of profit and loss in each of some scenarios.
package stress

import (
	"context"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure.
func New() sdk.Component {
	info := sdk.Info{Name: "stress", Version: release.Version, Doc: "Profit and loss in each scenario."}
	return sdk.NewMeasure(info, measure{})
}

type measure struct {
	Valuation sdk.Valuation `krigo:"valuation"`
	Scenarios sdk.Scenarios `krigo:"scenarios" oneof:"shocks"`
}

type outputs struct {
	Base           float64    `krigo:"base,headline" unit:"money" doc:"Today's value."`
	Revaluations   float64    `krigo:"revaluations"`
	SurrogateError *float64   `krigo:"surrogate_error" unit:"money" doc:"Under a proxy, the audited root mean square error of a scenario's value."`
	Scenarios      []scenario `krigo:"scenarios,table"`
}

type scenario struct {
	Name  string  `krigo:"name"`
	Value float64 `krigo:"value" unit:"money"`
	PnL   float64 `krigo:"pnl,headline" unit:"money" doc:"The scenario's value less today's."`
}

func (m measure) Compute(ctx context.Context, _ *sdk.Report) (out outputs, err error) {
	out.Base, err = m.Valuation.Today(ctx)
	if err != nil {
		return out, err
	}
	values, err := m.Valuation.Values(ctx, m.Scenarios)
	if err != nil {
		return out, err
	}
	names, err := m.Scenarios.Names(ctx)
	if err != nil {
		return out, err
	}
	for i, value := range values.Values {
		out.Scenarios = append(out.Scenarios, scenario{Name: names[i], Value: value, PnL: value - out.Base})
	}
	if values.Approximate {
		out.SurrogateError = &values.RMSE
	}
	cost, err := m.Valuation.Cost(ctx)
	out.Revaluations = cost.Revaluations
	return out, err
}
