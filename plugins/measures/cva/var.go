package cva

import (
	"context"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/plugins/measures/internal/nettingset"
	"github.com/krigo-risk/krigo/sdk"
)

// NewVaR returns the measure cva_var.
func NewVaR() sdk.Component {
	return sdk.NewMeasure(sdk.Info{Name: "cva_var", Version: release.Version, Doc: "The quantile of CVA at a horizon, less CVA today."}, varMeasure{})
}

type varMeasure struct {
	counterparty
	Horizon    sdk.Time       `krigo:"horizon" default:"1" example:"0.5" check:"positive" doc:"One of the paths' dates."`
	Confidence float64        `krigo:"confidence" default:"0.99" check:"above=0,below=1"`
	Method     string         `krigo:"method" default:"auto" oneof:"auto|nested|surrogate" doc:"auto is surrogate if there is one."`
	Surrogate  *sdk.Regressor `krigo:"surrogate" doc:"Of future CVA. By default, that of the valuation's proxy."`
	OuterPaths int            `krigo:"outer_paths" default:"2000" check:"min=1,max=67108864" doc:"For the method nested."`
	InnerPaths int            `krigo:"inner_paths" default:"1000" check:"min=2,max=62500"`
}

// ValidateSizes implements sdk.SizeValidator.
func (m varMeasure) ValidateSizes(sizes sdk.Sizes) error {
	paths := sizes.Of(m.Scenarios)
	outer := min(m.OuterPaths, paths.Count)
	mayNest := m.Method == "nested" || m.Method == "auto" && m.Surrogate == nil
	if mayNest && outer*paths.Dates > nettingset.MaxNestedPaths/m.InnerPaths {
		return sdk.Invalid("outer_paths", "outer_paths × inner_paths × dates is %d × %d × %d, and the limit is %d",
			outer, m.InnerPaths, paths.Dates, nettingset.MaxNestedPaths)
	}
	return m.counterparty.ValidateSizes(sizes)
}

type varOutputs struct {
	VaR  float64 `krigo:"cva_var,headline" unit:"money"`
	Low  float64 `krigo:"cva_var_low" unit:"money" doc:"The 95% sampling interval, from the number of outer paths."`
	High float64 `krigo:"cva_var_high" unit:"money"`

	NestedError    float64  `krigo:"nested_error" unit:"money" doc:"A 95% bound on what the inner paths, and a surrogate of future CVA, add."`
	CVA            float64  `krigo:"cva" unit:"money" doc:"Today's."`
	StdError       float64  `krigo:"std_error" unit:"money"`
	SurrogateError *float64 `krigo:"surrogate_error" unit:"money" doc:"In today's CVA, from the valuation's proxy."`
	Method         string   `krigo:"method"`
	Revaluations   float64  `krigo:"revaluations"`

	Prior []priorVaR `krigo:"prior,table,optional" doc:"Equally likely."`
}

type priorVaR struct {
	priorCVA
	VaR float64 `krigo:"cva_var" unit:"money"`
}

func (m varMeasure) Compute(ctx context.Context, report *sdk.Report) (out varOutputs, err error) {
	grid, intensities, err := m.newGrid(ctx, nil, report)
	if err != nil {
		return out, err
	}
	f := &future{settings: m, grid: grid, intensities: intensities}
	isHorizon := func(t float64) bool { return math.Abs(t-m.Horizon.Years) < sdk.Moment }
	f.date = slices.IndexFunc(grid.Info.Times, isHorizon)
	if f.date < 0 || f.date == len(grid.Info.Times)-1 {
		return out, sdk.Invalid("horizon", "the horizon, %.6g years, must be one of the paths' dates, and not the last", m.Horizon.Years)
	}
	if out.Method, err = f.chooseMethod(ctx); err != nil {
		return out, err
	}

	today := newAdjustment(intensities...)
	err = grid.Run(ctx, func(d nettingset.Date) error {
		falls, err := m.falls(ctx, d)
		if err == nil {
			today.add(d.Time, discounted(d, 1, d.Net...), falls)
		}
		return err
	})
	if err != nil {
		return out, err
	}
	if f.horizon, err = f.observe(ctx, m.Scenarios.At(f.date)); err != nil {
		return out, err
	}
	find := f.byNesting
	if out.Method == "surrogate" {
		find = f.bySurrogate
	}
	later, nestedError, err := find(ctx)
	if err != nil {
		return out, err
	}

	for j, in := range intensities {
		now, sorted := estimateOf(grid, today.losses[j], m.Recovery), tail.Sort(later[j])
		rise := sorted.VaR(m.Confidence) - now.mean
		if j > 0 {
			out.Prior = append(out.Prior, priorVaR{priorCVA{in.elasticity, in.today(), now.mean, now.stdError}, rise})
			continue
		}
		low, high, bounded := sorted.VaRInterval(m.Confidence, 1)
		out.VaR, out.Low, out.High, out.NestedError = rise, low-now.mean, high-now.mean, nestedError
		out.CVA, out.StdError, out.SurrogateError = now.mean, now.stdError, now.surrogateError
		if !bounded {
			report.Warn("%d outer paths are too few for a confidence of %g", len(sorted), m.Confidence)
		}
	}
	if out.Prior != nil {
		report.Draw(sdk.Chart{
			Title: "CVA VaR under the prior", Kind: sdk.Scatter, Table: "prior",
			X: "elasticity", Y: []string{"cva_var"}, XLabel: "Elasticity", YLabel: "CVA VaR",
		})
	}
	cost, err := m.Valuation.Cost(ctx)
	out.Revaluations = cost.Revaluations
	return out, err
}
