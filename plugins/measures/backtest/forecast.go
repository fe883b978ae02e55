package backtest

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/sdk"
)

// risk is a forecast of one day's loss, as a share of the position. A nil one is missing.
type risk struct{ vaR, es float64 }

func (m measure) window() int {
	if m.Method == "pattern" {
		return cmp.Or(m.Window, 10)
	}
	return cmp.Or(m.Window, 250)
}

// burnIn is the number of returns before a moving variance is fit to scale others by.
const burnIn = 20

// warmUp returns the number of returns that must come before the first forecast.
func (m measure) warmUp() int {
	switch {
	case m.Method == "filtered":
		return m.window() + burnIn
	case m.Method == "pattern" && m.Calibrate:
		return m.window() + fewestPatterns + m.Calibration
	case m.Method == "pattern":
		return m.window() + fewestPatterns
	}
	return m.window()
}

// span returns the position, and the first of its returns to forecast.
func (m measure) span() (p *position, first int, err error) {
	before := len(m.History.Days)
	if m.Method == "historical" { // the only method that forgets
		before = m.window() + 1
	}
	p, err = m.position(before)
	if err != nil {
		return nil, 0, err
	}
	need := m.warmUp()
	first = need
	if !m.From.IsZero() {
		first, _ = slices.BinarySearchFunc(p.days, m.From, time.Time.Compare)
	}
	switch {
	case len(p.days) <= need && first <= need:
		return nil, 0, sdk.Invalid("history", "the method %s needs %d returns before its first forecast, "+
			"and the history has %d in all. Lower window, or give more history.", m.Method, need, len(p.days))
	case first < need:
		return nil, 0, sdk.Invalid("from", "the method %s needs %d returns before from, and the history has %d. "+
			"The earliest from is %s.", m.Method, need, first, date(p.days[need]))
	case first == len(p.days):
		return nil, 0, sdk.Invalid("from", "the history has no day between from and to. The last before them is %s.",
			date(p.days[first-1]))
	}
	return p, first, nil
}

func (m measure) forecast(ctx context.Context, out *outputs, report *sdk.Report) error {
	p, first, err := m.span()
	if err != nil {
		return err
	}
	for _, warning := range p.warnings {
		report.Warn("%s", warning)
	}
	var risks []*risk // for each return from the first, and for one more
	if m.Method == "pattern" {
		risks, err = m.byPattern(ctx, p, first, report)
	} else {
		risks = m.baseline(p.returns, first, report)
	}
	if err != nil {
		return err
	}
	for i, r := range risks {
		var g given
		if r != nil {
			g.VaR = new(p.size * r.vaR)
			g.ES = new(p.size * r.es)
		}
		if t := first + i; t < len(p.returns) {
			g.Date = p.days[t]
			g.PnL = new(p.size * p.returns[t])
			out.Forecasts = append(out.Forecasts, newDay(g))
		} else {
			out.NextVaR, out.NextES = g.VaR, g.ES
		}
	}
	out.Columns, out.LeftOut = p.columns, &p.leftOut
	return nil
}

// baseline forecasts each return from the first on, and one more, without a surrogate. The method ewma
// takes a Gaussian of mean 0, so that for the quantile z at a confidence α:
//
//	VaR = σ·z,   ES = σ·φ(z)/(1 − α)
func (m measure) baseline(returns []float64, first int, report *sdk.Report) (risks []*risk) {
	if m.Method != "ewma" && tail.Size(m.Confidence, m.window()) <= 1 {
		report.Warn("a window of %d is too short for a confidence of %g: ES is just the worst loss",
			m.window(), m.Confidence)
	}
	vols := movingVols(returns, m.Decay)
	z := distuv.UnitNormal.Quantile(m.Confidence)
	flat := 0
	for t := first; t <= len(returns); t++ {
		var r risk
		if m.Method == "ewma" {
			r = risk{vaR: vols[t] * z, es: vols[t] * distuv.UnitNormal.Prob(z) / (1 - m.Confidence)}
		} else {
			losses := m.pastLosses(returns, vols, t)
			r = risk{vaR: losses.VaR(m.Confidence), es: losses.ES(m.Confidence)}
		}
		risks = append(risks, &r)
		if r.vaR == 0 {
			flat++
		}
	}
	if flat > 0 {
		report.Warn("VaR is 0 on %d days, as prices had hardly moved before them", flat)
	}
	return risks
}

// pastLosses returns the window before return t, for historical simulation. The method filtered scales
// each loss from its own day's volatility to that of t, as Hull and White (1998) do.
func (m measure) pastLosses(returns, vols []float64, t int) tail.Losses {
	losses := make([]float64, m.window())
	for i := range losses {
		past := t - 1 - i
		losses[i] = -returns[past]
		if m.Method == "filtered" && vols[past] > 0 {
			losses[i] *= vols[t] / vols[past]
		}
	}
	return tail.Sort(losses)
}

// movingVols returns the volatility expected of each return, and of one more, from those before it.
// The variance is an exponentially weighted moving average (EWMA), as in RiskMetrics:
//
//	σₜ² = Σ λᵏ·r²ₜ₋₁₋ₖ / Σ λᵏ,   for the decay λ
func movingVols(returns []float64, decay float64) []float64 {
	vols := []float64{0}
	var squares, weight float64
	for _, r := range returns {
		squares = decay*squares + r*r
		weight = decay*weight + 1
		vols = append(vols, math.Sqrt(squares/weight))
	}
	return vols
}
