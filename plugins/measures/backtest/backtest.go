// Package backtest is the measure that forecasts one-day value at risk (VaR) and expected shortfall (ES)
// through history, and tests the forecasts. An exception is a day whose loss is above its VaR.
//
// The forecasts come from forecast.go and pattern.go, or from the user's file (given.go). The tests
// of VaR are in coverage.go, and those of ES in shortfall.go.
package backtest

import (
	"context"
	"time"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure.
func New() sdk.Component {
	info := sdk.Info{
		Name:    "backtest",
		Version: release.Version,
		Doc:     "One-day VaR and ES forecasts through history, and the tests of them.",
	}
	return sdk.NewMeasure(info, measure{})
}

type measure struct {
	Method     string    `krigo:"method" oneof:"pattern|historical|ewma|filtered|given"`
	From       time.Time `krigo:"from,optional" doc:"By default, the first day that has enough history before it."`
	To         time.Time `krigo:"to,optional" doc:"By default, the last day."`
	Confidence float64   `krigo:"confidence" default:"0.99" check:"min=0.5,below=1"`

	History *sdk.History       `krigo:"history" doc:"Prices, for every method but given."`
	Weights map[string]float64 `krigo:"weights,optional" doc:"The amount held in each series every day, as a share or in money. Needed if there are several."`
	Window  int                `krigo:"window,optional" check:"min=2,max=100000" doc:"The days in a pattern (10), or the returns behind a baseline (250)."`
	Decay   float64            `krigo:"decay" default:"0.94" check:"above=0,below=1" doc:"Of the variance, for ewma and filtered."`

	Surrogate   *sdk.Regressor `krigo:"surrogate" oneof:"uncertainty" doc:"For pattern."`
	Refit       int            `krigo:"refit,optional" check:"min=1,max=1e9" doc:"Days between fits: 1 for local_gp and its like, and 250 for others."`
	Calibrate   bool           `krigo:"calibrate,optional" doc:"Takes the quantile from past standardised errors, and not from the normal distribution."`
	Calibration int            `krigo:"calibration_window" default:"500" check:"min=20,max=100000" doc:"The number of those errors."`

	Given []given `krigo:"file,table,optional" doc:"For given."`
}

func (m measure) Validate() error {
	for _, s := range []struct {
		name                   string
		given, allowed, needed bool
	}{
		{"file", m.Given != nil, m.Method == "given", true},
		{"history", m.History != nil, m.Method != "given", true},
		{"surrogate", m.Surrogate != nil, m.Method == "pattern", true},
		{"weights", m.Weights != nil, m.Method != "given", false},
		{"calibrate", m.Calibrate, m.Method == "pattern", false},
	} {
		// A surrogate may stay, so that one block can run through the methods.
		if s.given && !s.allowed && s.name != "surrogate" {
			return sdk.Invalid(s.name, "the method %s does not use %s", m.Method, s.name)
		}
		if !s.given && s.allowed && s.needed {
			return sdk.Invalid("method", "the method %s needs %s", m.Method, s.name)
		}
	}
	if !m.To.IsZero() && m.To.Before(m.From) {
		return sdk.Invalid("to", "to is before from")
	}
	if m.Method == "given" {
		_, err := m.given(new(sdk.Report))
		return err
	}
	_, _, err := m.span()
	return err
}

type outputs struct {
	From       time.Time `krigo:"from"`
	To         time.Time `krigo:"to"`
	Days       int       `krigo:"days"`
	Exceptions int       `krigo:"exceptions,headline" doc:"Days on which the loss was above VaR, or a figure was missing."`
	Expected   float64   `krigo:"expected,headline"`
	Zone       string    `krigo:"zone,headline" doc:"Of the last 250 days."`
	Multiplier *float64  `krigo:"multiplier" doc:"Of the same, at a confidence of 99%."`

	KupiecLR       float64 `krigo:"kupiec_lr"`
	KupiecP        float64 `krigo:"kupiec_p,headline"`
	IndependenceLR float64 `krigo:"independence_lr" doc:"Christoffersen's."`
	IndependenceP  float64 `krigo:"independence_p"`
	CoverageLR     float64 `krigo:"conditional_coverage_lr"`
	CoverageP      float64 `krigo:"conditional_coverage_p"`

	Z1           *float64 `krigo:"es_z1" doc:"Acerbi and Székely's first statistic; below 0, ES is understated."`
	Z2           *float64 `krigo:"es_z2" doc:"Their second, which counts the exceptions too."`
	Z2P          *float64 `krigo:"es_z2_p" doc:"The probability of one so low, if the forecasts are right."`
	ESError      *float64 `krigo:"es_error" doc:"The gap between ES and the loss on exceptions, over the spread of those losses."`
	QuantileLoss float64  `krigo:"quantile_loss" doc:"The mean pinball loss; lower is better."`

	NextVaR *float64 `krigo:"next_var,headline" doc:"For the day after the last."`
	NextES  *float64 `krigo:"next_es"`

	Columns map[string]string `krigo:"columns,optional" doc:"That each series was read from, if not its own."`
	LeftOut *int              `krigo:"days_left_out" doc:"For lack of a price."`

	Years     []year `krigo:"years,table" doc:"Each 250 days, counted back from the last."`
	Forecasts []day  `krigo:"forecasts,table,detail"`
}

// day is a forecast and what came of it. VaR and ES are losses, in the units of the P&L.
type day struct {
	given
	Exception bool     `krigo:"exception"`
	Floor     *float64 `krigo:"minus_var"`
	Breach    *float64 `krigo:"breach" doc:"The P&L of an exception."`
}

func newDay(g given) day {
	d := day{given: g, Exception: g.PnL == nil || g.VaR == nil || -*g.PnL > *g.VaR}
	if g.VaR != nil {
		d.Floor = new(-*g.VaR)
	}
	if d.Exception {
		d.Breach = g.PnL
	}
	return d
}

func (d day) complete() bool { return d.PnL != nil && d.VaR != nil }

func (m measure) Compute(ctx context.Context, report *sdk.Report) (out outputs, err error) {
	if m.Method == "given" {
		out.Forecasts, err = m.given(report)
	} else {
		err = m.forecast(ctx, &out, report)
	}
	if err != nil {
		return out, err
	}
	if err := out.test(1-m.Confidence, report); err != nil {
		return out, err
	}
	report.Draw(sdk.Chart{
		Title: "Daily P&L, VaR and exceptions", Kind: sdk.Line, Table: "forecasts",
		X: "date", Y: []string{"pnl", "minus_var"}, Dots: []string{"breach"},
		XLabel: "Date", YLabel: "Return or P&L",
	})
	return out, nil
}

func date(t time.Time) string { return t.Format(time.DateOnly) }
