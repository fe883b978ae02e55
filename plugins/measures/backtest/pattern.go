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

// pattern is a window of prices, standardised, as García and Jiménez define it.
type pattern struct {
	next         int // the return that follows it
	shape        []float64
	mean, spread float64 // of the prices, over the last of them
}

// patterns returns those of all windows that are not flat.
func patterns(returns []float64, window int) (found []pattern) {
	for next := window - 1; next <= len(returns); next++ {
		prices := make([]float64, window)
		prices[window-1] = 1
		for i := window - 1; i > 0; i-- {
			prices[i-1] = prices[i] / (1 + returns[next-window+i])
		}
		p := pattern{next, prices, stats.Mean(prices), stats.StdDev(prices)}
		for i, price := range prices {
			p.shape[i] = (price - p.mean) / p.spread
		}
		if p.spread > 1e-12 {
			found = append(found, p)
		}
	}
	return found
}

// law is the predicted normal law of a return.
type law struct{ mean, stdDev float64 }

// predict returns the law of each return from the first on, from the patterns whose outcome was
// known by then. One that follows a flat window has none.
func (m measure) predict(ctx context.Context, returns []float64, first int) (map[int]law, error) {
	info, err := m.Surrogate.Info(ctx)
	if err != nil {
		return nil, err
	}
	refit := cmp.Or(m.Refit, map[bool]int{true: 1, false: daysInYear}[info.Lazy])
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

	// Fits are counted from the start of history, so that from changes no forecast.
	start, _ := slices.BinarySearchFunc(all, first, func(p pattern, next int) int { return p.next - next })
	start = max(start, fewestPatterns)
	var folds []sdk.Fold
	for i := start; i < len(all); {
		known := i - (i-fewestPatterns)%refit
		end := min(known+refit, len(all))
		folds, i = append(folds, sdk.Fold{To: known, At: training.Inputs.Slice(i, end)}), end
	}
	if folds == nil {
		return nil, sdk.Invalid("history", "prices hardly move, so there are too few patterns to learn from")
	}
	training.Inputs = training.Inputs.Slice(0, len(training.Values))
	predictions, err := m.Surrogate.FitFolds(ctx, training, folds)
	laws := map[int]law{}
	for _, prediction := range predictions {
		for i, z := range prediction.Mean {
			p := all[start+len(laws)]
			laws[p.next] = law{p.mean + p.spread*z - 1, p.spread * max(prediction.StdDev[i], 1e-12)}
		}
	}
	return laws, err
}

func (m measure) byPattern(ctx context.Context, p *position, first int, report *sdk.Report) (risks []*risk, err error) {
	if ruin := slices.IndexFunc(p.returns, func(r float64) bool { return r <= -1 }); ruin >= 0 {
		return nil, sdk.Invalid("weights", "on %s the position loses all of its size, so it has no price to make patterns of", date(p.days[ruin]))
	}
	lookBack := 0
	if m.Calibrate {
		lookBack = m.Calibration
	}
	laws, err := m.predict(ctx, p.returns, first-lookBack)
	if err != nil {
		return nil, err
	}
	for t := first; t <= len(p.returns); t++ {
		var misses []float64 // as losses, in standard deviations
		for past := t - lookBack; past < t; past++ {
			if l, ok := laws[past]; ok {
				misses = append(misses, (l.mean-p.returns[past])/l.stdDev)
			}
		}
		switch l, ok := laws[t]; {
		case !ok || 2*len(misses) < lookBack:
			risks = append(risks, nil)
		case m.Calibrate:
			sorted := tail.Sort(misses)
			risks = append(risks, &risk{l.stdDev*sorted.VaR(m.Confidence) - l.mean, l.stdDev*sorted.ES(m.Confidence) - l.mean})
		default:
			risks = append(risks, l.truncated(1-m.Confidence))
		}
	}
	if slices.Contains(risks, nil) {
		report.Warn("a flat window has no pattern, so some days have no forecast. Raise window, or leave stale prices out.")
	}
	return risks, nil
}

// truncated returns the risk in a tail of the given chance, given that the price stays positive.
func (l law) truncated(chance float64) *risk {
	normal, ruin := distuv.UnitNormal, -(1+l.mean)/l.stdDev
	mass := chance * normal.Survival(ruin)
	if mass < 1e-12 { // all but none of the law is below a price of 0
		return &risk{1, 1}
	}
	edge := normal.Quantile(normal.CDF(ruin) + mass)
	return &risk{-l.mean - l.stdDev*edge, -l.mean + l.stdDev*(normal.Prob(edge)-normal.Prob(ruin))/mass}
}
