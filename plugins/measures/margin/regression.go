package margin

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/plugins/measures/internal/nettingset"
	"github.com/krigo-risk/krigo/sdk"
)

// tiny keeps a ratio finite where a variance is 0.
const tiny = 1e-200

// regression learns from the first outer paths, and predicts on all.
type regression struct {
	surrogate sdk.Regressor
	inputs    sdk.Points // the regressors that vary over the training paths
	paths     int
}

func (p *period) regression(ctx context.Context) (regression, error) {
	r := regression{surrogate: *p.settings.Surrogate, paths: p.run.paths.Count}
	for _, name := range p.settings.Regressors {
		column, err := p.regressor(ctx, name)
		if err != nil {
			return regression{}, err
		}
		if varies(column[:p.run.training]) {
			r.inputs = append(r.inputs, column)
		}
	}
	return r, nil
}

// regressor returns the set's value, or a factor's level, on each outer path.
func (p *period) regressor(ctx context.Context, name string) ([]float64, error) {
	if name == "value" {
		return p.values, nil
	}
	levels, _, err := p.from.Levels(ctx, sdk.Factor(name))
	return levels, err
}

func varies(x []float64) bool { return slices.Min(x) < slices.Max(x) }

// predict returns the conditional mean, on every path, of some labels of the first paths. The
// controls are control variates, whose conditional means are 0.
func (r regression) predict(ctx context.Context, labels []float64, controls [][]float64) ([]float64, error) {
	if len(r.inputs) == 0 || !varies(labels) {
		return slices.Repeat([]float64{stats.Mean(labels)}, r.paths), nil
	}
	training := sdk.Training{Values: labels, Controls: controls}
	for _, column := range r.inputs {
		training.Inputs = append(training.Inputs, column[:len(labels)])
	}
	fitted, err := r.surrogate.Fit(ctx, training)
	if err != nil {
		return nil, err
	}
	return fitted.Predict(ctx, r.inputs)
}

// byLabels is the method fitted. It regresses margins that were found directly on some paths.
func (p *period) byLabels(ctx context.Context) (m margins, err error) {
	r, err := p.regression(ctx)
	if err != nil {
		return m, err
	}
	labelled := p.run.training
	if p.settings.LabelPaths > 0 {
		labelled = min(labelled, p.settings.LabelPaths)
	}
	labels, err := p.directly(ctx, p.settings.Labels, nettingset.First(labelled), p.settings.InnerPaths)
	if err != nil {
		return m, err
	}
	received, err := r.predict(ctx, labels.received, nil)
	if err != nil {
		return m, err
	}
	posted, err := r.predict(ctx, labels.posted, nil)
	if err != nil {
		return m, err
	}
	for i := range posted {
		m.add(received[i], -posted[i])
	}
	return m, nil
}

// byMoments is the method moments. By default it assumes that the change in value ΔV is Gaussian
// with a mean of 0, so that at the confidence α:
//
//	IM = Φ⁻¹(α)·√E[ΔV² | state]
func (p *period) byMoments(ctx context.Context, changes []float64) (m margins, err error) {
	changes = changes[:p.run.training]
	r, err := p.regression(ctx)
	if err != nil {
		return m, err
	}
	shock, err := p.shock(ctx, changes)
	if err != nil {
		return m, err
	}
	variances, err := r.predict(ctx, powers(changes, 2), hermite(shock, 3))
	if err != nil {
		return m, err
	}
	if p.settings.Distribution == "skewed" && varies(changes) {
		return p.skewed(ctx, r, changes, shock, variances)
	}
	p.run.floored += floorVariances(variances, changes)
	z := distuv.UnitNormal.Quantile(p.settings.Confidence)
	for _, variance := range variances {
		margin := z * math.Sqrt(variance)
		m.add(margin, -margin)
	}
	return m, nil
}

// floorVariances replaces each negative variance by the mean squared change on the training paths
// that have one, and counts them.
func floorVariances(variances, changes []float64) (floored int) {
	var affected []float64
	for i, change := range changes {
		if variances[i] < 0 {
			affected = append(affected, change)
		}
	}
	if affected == nil { // only held-out paths need it, and the nearest to them will do
		lowest := floats.MinIdx(variances[:len(changes)])
		affected = []float64{changes[lowest]}
	}
	floor := meanSquare(affected)
	for i, variance := range variances {
		if variance < 0 {
			variances[i] = floor
			floored++
		}
	}
	return floored
}

// skewed scales the changes to be alike on all paths, regresses their first three moments m₁, m₂ and
// m₃, and takes the quantiles of the gamma distribution that has them:
//
//	variance = m₂ − m₁²
//	skewness = (m₃ − 3·m₁·m₂ + 2·m₁³) / variance^(3/2), held between −2 and 2
func (p *period) skewed(ctx context.Context, r regression, changes, shock, variances []float64) (m margins, err error) {
	least := meanSquare(changes) / 100 // so that no change is divided by nearly nothing
	scales := make([]float64, len(variances))
	for i, variance := range variances {
		scales[i] = math.Sqrt(max(variance, 0) + least)
	}
	scaled := slices.Clone(changes)
	floats.Div(scaled, scales[:len(changes)])

	var moments [3][]float64
	for k := range moments {
		labels := powers(scaled, k+1)
		controls := hermite(shock, k+2)
		subtractControls(labels, controls)
		moments[k], err = r.predict(ctx, labels, controls)
		if err != nil {
			return m, err
		}
	}
	means, seconds, thirds := moments[0], moments[1], moments[2]
	scaledVariances := slices.Clone(seconds)
	floats.Sub(scaledVariances, powers(means, 2))
	p.run.floored += floorVariances(scaledVariances, scaled)

	z := distuv.UnitNormal.Quantile(p.settings.Confidence)
	for i, scale := range scales {
		mean, stdDev := means[i], math.Sqrt(scaledVariances[i])
		centralThird := thirds[i] - 3*mean*seconds[i] + 2*mean*mean*mean
		skewness := centralThird / (stdDev*stdDev*stdDev + tiny)
		skewness = min(max(skewness, -2), 2)
		upper := mean + stdDev*gammaScore(z, skewness)
		lower := mean + stdDev*gammaScore(-z, skewness)
		m.add(scale*upper, scale*lower)
	}
	return m, nil
}

// subtractControls takes from some labels what each control variate explains, so that even a
// surrogate that ignores controls gains from them.
func subtractControls(labels []float64, controls [][]float64) {
	for _, control := range controls {
		slope := stats.Covariance(labels, control) / (stats.Covariance(control, control) + tiny)
		floats.AddScaled(labels, -slope, control)
	}
}

// gammaScore returns the standardised gamma quantile for a normal one z and a skewness γ (Wilson
// and Hilferty, 1931). It expands the cube, and so holds at γ = 0 too:
//
//	(2/γ)·((1 + u)³ − 1), where u = γ·(z − γ/6)/6
func gammaScore(z, skewness float64) float64 {
	shifted := z - skewness/6
	u := skewness * shifted / 6
	return shifted * (1 + u + u*u/3)
}

// shock returns the standard normal variable that best explains some changes, or nil if none does. It
// is independent of the state that they start from, so its functions have known means there. For the
// paths' independent Brownian motions Wᵢ over a period of length τ, with wᵢ = Cov(ΔV, Wᵢ), it is:
//
//	Σ wᵢ·Wᵢ / √(τ·Σ wᵢ²)
func (p *period) shock(ctx context.Context, changes []float64) ([]float64, error) {
	times := p.times()
	last := len(times) - 1
	ends := p.moves.At(last).Only(nettingset.First(len(changes)))
	shock := make([]float64, len(changes))
	squares := 0.0
	for _, f := range p.run.paths.Factors {
		if f == sdk.Discount {
			continue
		}
		driver, _, err := ends.Levels(ctx, f.Driver())
		if err != nil {
			return nil, err
		}
		weight := stats.Covariance(changes, driver)
		floats.AddScaled(shock, weight, driver)
		squares += weight * weight
	}
	if squares == 0 {
		return nil, nil
	}
	length := times[last] - p.time
	floats.Scale(1/math.Sqrt(squares*length), shock)
	return shock, nil
}

// hermite returns the Hermite polynomials He₁ to Heₙ of a standard normal z, whose means are 0:
//
//	He₀ = 1, He₁ = z, Heₖ₊₁ = z·Heₖ − k·Heₖ₋₁
func hermite(z []float64, n int) (columns [][]float64) {
	if z == nil {
		return nil
	}
	previous, current := slices.Repeat([]float64{1}, len(z)), z
	for k := 1; k <= n; k++ {
		columns = append(columns, current)
		next := floats.MulTo(make([]float64, len(z)), z, current)
		floats.AddScaled(next, -float64(k), previous)
		previous, current = current, next
	}
	return columns
}

// powers returns each number to the power n.
func powers(x []float64, n int) []float64 {
	raised := slices.Clone(x)
	for range n - 1 {
		floats.Mul(raised, x)
	}
	return raised
}
