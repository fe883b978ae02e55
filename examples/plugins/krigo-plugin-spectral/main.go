// Command krigo-plugin-spectral adds a measure: the mean loss, with weights that grow exponentially towards the worst.
package main

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/sdk"
)

func main() { sdk.Serve(component()) }

func component() sdk.Component {
	return sdk.NewMeasure(sdk.Info{Name: "spectral", Version: "1.0.0", Doc: "The exponential spectral risk measure."}, measure{})
}

type measure struct {
	Valuation sdk.Valuation `krigo:"valuation"`
	Scenarios sdk.Scenarios `krigo:"scenarios" oneof:"shocks"`
	Aversions []float64     `krigo:"aversions" default:"[5, 10, 25, 50, 100]" check:"positive"`
}

type outputs struct {
	Risks []risk `krigo:"risks,table"`
}

type risk struct {
	Aversion float64 `krigo:"aversion"`
	Risk     float64 `krigo:"risk,headline" unit:"money"`
	Error    float64 `krigo:"surrogate_error" unit:"money" doc:"A bound, if the proxy's audited error holds."`
}

func (m measure) Compute(ctx context.Context, report *sdk.Report) (out outputs, err error) {
	today, todayErr := m.Valuation.Today(ctx)
	values, valuesErr := m.Valuation.Values(ctx, m.Scenarios)
	if err := cmp.Or(todayErr, valuesErr); err != nil {
		return out, err
	}
	slices.Sort(values.Values)
	for _, aversion := range m.Aversions {
		mean, reach := weigh(values.Values, aversion)
		out.Risks = append(out.Risks, risk{aversion, today - mean, reach * values.RMSE})
	}
	report.Draw(sdk.Chart{Title: "Risk by aversion", Kind: sdk.Line, Table: "risks", X: "aversion", Y: []string{"risk"}, XLabel: "Aversion", YLabel: "Risk"})
	return out, nil
}

// weigh returns the weighted mean of ascending values, and the most that it moves for each unit of
// root mean square error in them (by Cauchy and Schwarz).
func weigh(values []float64, aversion float64) (mean, reach float64) {
	n := float64(len(values))
	for i, value := range values {
		weight := math.Exp(-aversion*float64(i)/n) * math.Expm1(-aversion/n) / math.Expm1(-aversion)
		mean, reach = mean+weight*value, reach+n*weight*weight
	}
	return mean, math.Sqrt(reach)
}
