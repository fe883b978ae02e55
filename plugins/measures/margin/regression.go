package margin

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/plugins/measures/internal/ledger"
	"github.com/krigo-risk/krigo/sdk"
)

// regression learns from the first outer paths, and predicts on all.
type regression struct {
	surrogate sdk.Regressor
	inputs    sdk.Points
	paths     int
}

func (p *period) regression(ctx context.Context) (r regression, err error) {
	r = regression{surrogate: *p.Surrogate, paths: p.info.Count}
	for _, name := range p.Regressors {
		column := p.values
		if name != "value" {
			if column, _, err = p.from.Levels(ctx, sdk.Factor(name)); err != nil {
				return r, err
			}
		}
		if varies(column[:p.training]) {
			r.inputs = append(r.inputs, column)
		}
	}
	return r, nil
}

func varies(x []float64) bool { return slices.Min(x) < slices.Max(x) }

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

func (p *period) byLabels(ctx context.Context) (m margins, err error) {
	r, err := p.regression(ctx)
	if err != nil {
		return m, err
	}
	labels, err := p.directly(ctx, p.Labels, ledger.First(min(cmp.Or(p.LabelPaths, p.training), p.training)), p.InnerPaths)
	if err != nil {
		return m, err
	}
	received, err := r.predict(ctx, labels.received, nil)
	if err != nil {
		return m, err
	}
	posted, err := r.predict(ctx, labels.posted, nil)
	for i := range posted {
		m.add(received[i], -posted[i])
	}
	return m, err
}

func (p *period) byMoments(ctx context.Context, changes []float64) (m margins, err error) {
	changes = changes[:p.training]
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
	z := distuv.UnitNormal.Quantile(p.Confidence)
	if p.Law == "skewed" && varies(changes) {
		return p.skewed(ctx, r, changes, shock, variances, z)
	}
	for _, variance := range p.floor(variances, changes) {
		margin := z * math.Sqrt(variance)
		m.add(margin, -margin)
	}
	return m, nil
}

// floor replaces each negative variance by the mean squared change on the training paths that have one.
func (p *period) floor(variances, changes []float64) []float64 {
	var among []float64
	for i, change := range changes {
		if variances[i] < 0 {
			among = append(among, change)
		}
	}
	if among == nil { // only held-out paths need it, and the nearest to them will do
		among = changes[floats.MinIdx(variances[:len(changes)]):][:1]
	}
	floor := math.Pow(stats.RMS(among), 2)
	for i, variance := range variances {
		if variance < 0 {
			variances[i], p.floored = floor, p.floored+1
		}
	}
	return variances
}

// skewed regresses the first three moments of the changes, once those are scaled to be alike on
// all paths, and takes the quantiles of the gamma law that has them.
func (p *period) skewed(ctx context.Context, r regression, changes, shock, variances []float64, z float64) (m margins, err error) {
	scales, least := make([]float64, len(variances)), math.Pow(stats.RMS(changes), 2)/100
	for i, variance := range variances {
		scales[i] = math.Sqrt(max(variance, 0) + least)
	}
	scaled := floats.DivTo(make([]float64, len(changes)), changes, scales[:len(changes)])
	var moments [3][]float64
	for k := range moments {
		labels, controls := powers(scaled, k+1), hermite(shock, k+2)
		for _, control := range controls { // so that any surrogate gains from them
			floats.AddScaled(labels, -stats.Covariance(labels, control)/(stats.Covariance(control, control)+1e-200), control)
		}
		if moments[k], err = r.predict(ctx, labels, controls); err != nil {
			return m, err
		}
	}
	centred := p.floor(floats.SubTo(variances, moments[1], powers(moments[0], 2)), scaled)
	for i, scale := range scales {
		mean, spread := moments[0][i], math.Sqrt(centred[i])
		skew := min(max((moments[2][i]-3*mean*moments[1][i]+2*mean*mean*mean)/(spread*spread*spread+1e-200), -2), 2)
		m.add(scale*(mean+spread*gammaScore(z, skew)), scale*(mean+spread*gammaScore(-z, skew)))
	}
	return m, nil
}

// gammaScore returns the standardised gamma quantile for a normal one (Wilson and Hilferty).
func gammaScore(z, skew float64) float64 {
	shifted := z - skew/6
	u := skew * shifted / 6
	return shifted * (1 + u + u*u/3)
}

// shock returns the standard normal, made of the paths' drivers, that best explains some changes.
// It is independent of the state that they start from, so its functions have known means there.
func (p *period) shock(ctx context.Context, changes []float64) ([]float64, error) {
	times, shock, squares := p.times(), make([]float64, len(changes)), 0.0
	ends := p.moves.At(len(times) - 1).Only(ledger.First(len(changes)))
	for _, f := range p.info.Factors {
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
	floats.Scale(1/math.Sqrt(squares*(times[len(times)-1]-p.time)), shock)
	return shock, nil
}

// hermite returns the first Hermite polynomials of a standard normal, whose means are 0.
func hermite(z []float64, n int) (columns [][]float64) {
	previous, current := slices.Repeat([]float64{1}, len(z)), z
	for k := 1; k <= n && z != nil; k++ {
		next := floats.MulTo(make([]float64, len(z)), z, current)
		floats.AddScaled(next, -float64(k), previous)
		columns, previous, current = append(columns, current), current, next
	}
	return columns
}

func powers(x []float64, n int) []float64 {
	raised := slices.Clone(x)
	for range n - 1 {
		floats.Mul(raised, x)
	}
	return raised
}
