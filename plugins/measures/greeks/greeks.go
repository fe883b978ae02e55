// Package greeks is the measure of a portfolio's sensitivities to each equity.
package greeks

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure.
func New() sdk.Component {
	info := sdk.Info{Name: "greeks", Version: release.Version, Doc: "Delta, gamma and vega for each equity."}
	return sdk.NewMeasure(info, measure{})
}

type measure struct {
	Valuation sdk.Valuation  `krigo:"valuation"`
	Scenarios *sdk.Scenarios `krigo:"scenarios" oneof:"shocks" doc:"States in which to give them too, besides today's."`
	Bump      float64        `krigo:"bump" default:"0.001" check:"min=1e-8,max=0.5" doc:"As a share of each spot and volatility."`
	Range     float64        `krigo:"range" default:"0.05" check:"positive,max=0.9" doc:"How far about the states a proxy is trained, as the same share."`
}

type outputs struct {
	Base         float64       `krigo:"base" unit:"money" doc:"Today's value."`
	Method       string        `krigo:"method" doc:"bumps, proxy bumps or proxy derivatives."`
	Revaluations float64       `krigo:"revaluations"`
	Greeks       []today       `krigo:"greeks,table"`
	Profile      []inAScenario `krigo:"profile,table,optional"`
}

// sensitivities are plain derivatives of the portfolio's value. Vega is for a whole unit of volatility.
type sensitivities struct {
	Underlying string  `krigo:"underlying"`
	Spot       float64 `krigo:"spot"`
	Delta      float64 `krigo:"delta,headline"`
	Gamma      float64 `krigo:"gamma"`
	Vega       float64 `krigo:"vega"`
}

// today has errors under a proxy: the largest gap to bumping the pricers, in the audited states.
type today struct {
	sensitivities
	DeltaError *float64 `krigo:"delta_error"`
	GammaError *float64 `krigo:"gamma_error"`
	VegaError  *float64 `krigo:"vega_error"`
}

type inAScenario struct {
	Scenario string `krigo:"scenario"`
	sensitivities
}

// auditedScenarios is how many, besides today, are bumped in full to check a proxy.
const auditedScenarios = 8

func (m measure) Compute(ctx context.Context, report *sdk.Report) (out outputs, err error) {
	out.Base, err = m.Valuation.Today(ctx)
	if err != nil {
		return out, err
	}
	info, err := m.Valuation.Info(ctx)
	if err != nil {
		return out, err
	}
	at, names, err := m.states(ctx, info)
	if err != nil {
		return out, err
	}
	var found derivatives
	if info.Surrogate == "" {
		out.Method = "bumps"
		found, err = m.bump(ctx, at, m.Valuation.Reprice)
	} else {
		found, out.Method, err = m.byProxy(ctx, at)
	}
	if err != nil {
		return out, err
	}
	var exact derivatives // in the audited states, under a proxy
	audited := auditRows(len(names))
	if info.Surrogate != "" {
		exact, err = m.bump(ctx, at.pick(audited), m.Valuation.Reprice)
		if err != nil {
			return out, err
		}
	}

	for _, e := range at.equities() {
		row := today{sensitivities: found.of(e, at, 0)}
		if exact != nil {
			row.measureErrors(e, found, exact, at, audited)
		}
		out.Greeks = append(out.Greeks, row)
		for i, name := range names {
			out.Profile = append(out.Profile, inAScenario{name, found.of(e, at, 1+i)})
		}
	}
	if m.Scenarios != nil {
		drawProfiles(report)
	}
	cost, err := m.Valuation.Cost(ctx)
	out.Revaluations = cost.Revaluations
	return out, err
}

func drawProfiles(report *sdk.Report) {
	for _, greek := range []string{"delta", "gamma", "vega"} {
		report.Draw(sdk.Chart{
			Title: "Profile of " + greek, Kind: sdk.Scatter, Table: "profile", Series: "underlying",
			X: "spot", Y: []string{greek}, XLabel: "Spot", YLabel: greek,
		})
	}
}

// states returns today's state and then each scenario's, and the scenarios' names.
func (m measure) states(ctx context.Context, info sdk.BookInfo) (at states, names []string, err error) {
	at = states{}
	for _, f := range slices.Sorted(maps.Keys(info.Factors)) {
		var levels []float64
		if m.Scenarios != nil {
			levels, _, err = m.Scenarios.Levels(ctx, f)
			if err != nil {
				return nil, nil, err
			}
		}
		at[f] = append([]float64{info.Factors[f]}, levels...)
	}
	if len(at.equities()) == 0 {
		return nil, nil, sdk.Invalid("valuation", "no trade of %s depends on an equity", m.Valuation.Name())
	}
	if m.Scenarios != nil {
		names, err = m.Scenarios.Names(ctx)
	}
	return at, names, err
}

// auditRows returns the states to audit: today's, and some of the scenarios' taken evenly.
func auditRows(scenarios int) []int {
	rows := []int{0}
	n := min(scenarios, auditedScenarios)
	for i := range n {
		rows = append(rows, 1+(2*i+1)*scenarios/(2*n))
	}
	return rows
}

func (t *today) measureErrors(e sdk.Equity, found, exact derivatives, at states, audited []int) {
	var delta, gamma, vega float64
	picked := at.pick(audited)
	for i, row := range audited {
		got, want := found.of(e, at, row), exact.of(e, picked, i)
		delta = max(delta, math.Abs(got.Delta-want.Delta))
		gamma = max(gamma, math.Abs(got.Gamma-want.Gamma))
		vega = max(vega, math.Abs(got.Vega-want.Vega))
	}
	t.DeltaError, t.GammaError, t.VegaError = &delta, &gamma, &vega
}
