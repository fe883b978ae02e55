package backtest

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/sdk"
)

// fewestPatterns is the number that the first forecast learns from.
const fewestPatterns = 50

// pattern is a window of prices, standardised, as in García and Jiménez, Estimating financial risk using
// piecewise Gaussian processes. The surrogate learns the next price, standardised in the same way.
type pattern struct {
	next         int       // the index of the return that follows it
	shape        []float64 // (price − mean)/spread
	mean, spread float64   // of the prices, over the last of them
}

// patterns returns those of all windows that are not flat.
func patterns(returns []float64, window int) (found []pattern) {
	for next := window - 1; next <= len(returns); next++ {
		prices := make([]float64, window)
		prices[window-1] = 1
		for i := window - 1; i > 0; i-- {
			prices[i-1] = prices[i] / (1 + returns[next-window+i])
		}
		p := pattern{next: next, shape: prices, mean: stats.Mean(prices), spread: stats.StdDev(prices)}
		for i, price := range prices {
			p.shape[i] = (price - p.mean) / p.spread
		}
		if p.spread > 1e-12 {
			found = append(found, p)
		}
	}
	return found
}

// gaussian is the predicted distribution of a return.
type gaussian struct{ mean, stdDev float64 }

// predict returns the distribution of each return from the first on, by its index, from the patterns
// whose outcome was known by then. One that follows a flat window has none.
func (m measure) predict(ctx context.Context, returns []float64, first int) (map[int]gaussian, error) {
	info, err := m.Surrogate.Info(ctx)
	if err != nil {
		return nil, err
	}
	refit := cmp.Or(m.Refit, daysInYear)
	if m.Refit == 0 && info.Lazy { // whose fits cost nothing
		refit = 1
	}
	all := patterns(returns, m.window())
	training := sdk.Training{Inputs: make(sdk.Points, m.window())}
	for _, p := range all {
		for d, z := range p.shape {
			training.Inputs[d] = append(training.Inputs[d], z)
		}
		if p.next < len(returns) {
			training.Values = append(training.Values, (1+returns[p.next]-p.mean)/p.spread)
		}
	}

	// Fits are counted from the start of history, so that the setting from changes no forecast.
	start, _ := slices.BinarySearchFunc(all, first, func(p pattern, next int) int { return p.next - next })
	start = max(start, fewestPatterns)
	var folds []sdk.Fold
	for i := start; i < len(all); {
		known := i - (i-fewestPatterns)%refit
		end := min(known+refit, len(all))
		folds = append(folds, sdk.Fold{To: known, At: training.Inputs.Slice(i, end)})
		i = end
	}
	if folds == nil {
		return nil, sdk.Invalid("history", "prices hardly move, so there are too few patterns to learn from")
	}
	training.Inputs = training.Inputs.Slice(0, len(training.Values))
	predictions, err := m.Surrogate.FitFolds(ctx, training, folds)
	forecasts := map[int]gaussian{}
	for _, prediction := range predictions {
		for i, z := range prediction.Mean {
			p := all[start+len(forecasts)]
			forecasts[p.next] = gaussian{
				mean:   p.mean + p.spread*z - 1,
				stdDev: p.spread * max(prediction.StdDev[i], 1e-12),
			}
		}
	}
	return forecasts, err
}

// byPattern forecasts each return from the first on, and one more. Calibration replaces the Gaussian's
// tail by that of the recent standardised residuals.
func (m measure) byPattern(ctx context.Context, p *position, first int, report *sdk.Report) ([]*risk, error) {
	if ruin := slices.IndexFunc(p.returns, func(r float64) bool { return r <= -1 }); ruin >= 0 {
		return nil, sdk.Invalid("weights", "on %s the position loses all of its size, "+
			"so it has no price to make patterns of", date(p.days[ruin]))
	}
	lookBack := 0
	if m.Calibrate {
		lookBack = m.Calibration
	}
	forecasts, err := m.predict(ctx, p.returns, first-lookBack)
	if err != nil {
		return nil, err
	}
	var risks []*risk
	for t := first; t <= len(p.returns); t++ {
		var residuals []float64 // as losses, in standard deviations
		for past := t - lookBack; past < t; past++ {
			if g, ok := forecasts[past]; ok {
				residuals = append(residuals, (g.mean-p.returns[past])/g.stdDev)
			}
		}
		g, ok := forecasts[t]
		switch {
		case !ok || 2*len(residuals) < lookBack:
			risks = append(risks, nil)
		case m.Calibrate:
			sorted := tail.Sort(residuals)
			risks = append(risks, &risk{
				vaR: g.stdDev*sorted.VaR(m.Confidence) - g.mean,
				es:  g.stdDev*sorted.ES(m.Confidence) - g.mean,
			})
		default:
			risks = append(risks, g.truncated(1-m.Confidence))
		}
	}
	if slices.Contains(risks, nil) {
		report.Warn("a flat window has no pattern, so some days have no forecast. " +
			"Raise window, or leave stale prices out.")
	}
	return risks, nil
}

// truncated returns the risk in a tail of probability p, given that the price stays positive. In standard
// deviations, the price is 0 at a, and the tail ends at the b for which Φ(b) − Φ(a) = p·(1 − Φ(a)). Then
//
//	VaR = −μ − σ·b,   ES = −μ + σ·(φ(b) − φ(a))/(Φ(b) − Φ(a))
func (g gaussian) truncated(p float64) *risk {
	normal := distuv.UnitNormal
	a := -(1 + g.mean) / g.stdDev
	mass := p * normal.Survival(a)
	if mass < 1e-12 { // almost all of the distribution is below a price of 0
		return &risk{vaR: 1, es: 1}
	}
	b := normal.Quantile(normal.CDF(a) + mass)
	return &risk{
		vaR: -g.mean - g.stdDev*b,
		es:  -g.mean + g.stdDev*(normal.Prob(b)-normal.Prob(a))/mass,
	}
}
