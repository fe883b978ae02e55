package cva

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/plugins/measures/internal/nettingset"
	"github.com/krigo-risk/krigo/sdk"
)

// future finds CVA at the horizon, in money of that date and given survival to it.
type future struct {
	settings    varMeasure
	grid        *nettingset.Grid
	intensities []intensity
	date        int

	horizon  observation // on the outer paths
	branches int
}

// observation is what CVA needs of some paths at a date.
type observation struct{ exposure, discount, falls []float64 }

func (f *future) observe(ctx context.Context, at sdk.Scenarios) (o observation, err error) {
	var nets [][]float64
	for _, s := range f.grid.Sets {
		values, err := s.Valuation.TrainedOn(f.settings.Scenarios).Values(ctx, at)
		if err != nil {
			return o, err
		}
		nets = append(nets, values.Values)
	}
	if o.discount, _, err = at.Levels(ctx, sdk.Discount); err != nil {
		return o, err
	}
	o.exposure = nettingset.Exposure(1, nets...)
	o.falls, err = f.settings.falls(ctx, at)
	return o, err
}

func (f *future) chooseMethod(ctx context.Context) (string, error) {
	info, err := f.settings.Valuation.Info(ctx)
	f.settings.Surrogate = cmp.Or(f.settings.Surrogate, info.Regressor)
	switch {
	case f.settings.Method == "nested" || f.settings.Method == "auto" && f.settings.Surrogate == nil:
		return "nested", err
	case f.settings.Surrogate == nil && err == nil:
		return "", sdk.Invalid("method", "the method surrogate needs a surrogate, here or in the valuation's proxy")
	}
	return "surrogate", err
}

// nest returns the CVA on some outer paths under each intensity, and the variance of each
// estimate under the first.
func (f *future) nest(ctx context.Context, rows []int, inner int) (cva [][]float64, variances []float64, err error) {
	const pathsAtOnce = 250_000
	cva = make([][]float64, len(f.intensities))
	for _, r := range parallel.Split(len(rows), max(1, min(pathsAtOnce, 8*pathsAtOnce/len(f.intensities))/inner)) {
		a, err := f.branch(ctx, rows[r.From:r.To], inner)
		if err != nil {
			return nil, nil, err
		}
		for j, losses := range a.losses {
			floats.Scale(1-f.settings.Recovery, losses)
			for own := range slices.Chunk(losses, inner) {
				cva[j] = append(cva[j], stats.Mean(own))
				if j == 0 {
					variances = append(variances, stats.Covariance(own, own)/float64(inner))
				}
			}
		}
	}
	return cva, variances, nil
}

// branch follows inner paths from some outer ones to the last date.
func (f *future) branch(ctx context.Context, rows []int, inner int) (*adjustment, error) {
	f.branches++
	times := f.grid.Info.Times[f.date:]
	branching := sdk.Branching{Paths: inner, Times: times[1:], Stream: f.branches, RiskNeutral: true}
	paths, err := f.settings.Scenarios.At(f.date).Only(rows).Branch(ctx, branching)
	if err != nil {
		return nil, err
	}
	spread := func(outer []float64) (column []float64) {
		if outer == nil {
			return nil
		}
		for _, row := range rows {
			column = append(column, slices.Repeat(outer[row:row+1], inner)...)
		}
		return column
	}
	a, start := newAdjustment(f.intensities...), spread(f.horizon.discount)
	a.add(times[0], spread(f.horizon.exposure), spread(f.horizon.falls))
	for date, time := range times[1:] {
		o, err := f.observe(ctx, paths.At(date))
		if err != nil {
			return nil, err
		}
		floats.Div(o.discount, start)
		a.add(time, floats.MulTo(o.exposure, o.exposure, o.discount), o.falls)
	}
	return a, paths.Drop(ctx)
}

// nearQuantile returns the n rows that rank nearest to the quantile of some values.
func (f *future) nearQuantile(values []float64, n int) []int {
	order := ascending(values)
	first := max(0, min(int(f.settings.Confidence*float64(len(order)))-n/2, len(order)-n))
	return order[first:min(first+n, len(order))]
}

func ascending(values []float64) []int {
	order := make([]int, len(values))
	floats.ArgsortStable(slices.Clone(values), order)
	return order
}

// drift returns how far the quantile moves when every value gets an independent error.
func (f *future) drift(values []float64, stdDev float64) float64 {
	blurred := make([]float64, len(values))
	random.New(0).Named("blur").Normals(blurred, 0)
	floats.AddScaledTo(blurred, values, stdDev, blurred)
	return math.Abs(tail.Sort(blurred).VaR(f.settings.Confidence) - tail.Sort(values).VaR(f.settings.Confidence))
}

// checked is how many paths near the quantile speak for the error there.
const checked = 32

func (f *future) byNesting(ctx context.Context) (cva [][]float64, bound float64, err error) {
	cva, variances, err := f.nest(ctx, nettingset.First(min(f.settings.OuterPaths, f.grid.Paths)), f.settings.InnerPaths)
	if err != nil {
		return nil, 0, err
	}
	return cva, tail.Z95 * math.Sqrt(stats.Mean(stats.Pick(variances, f.nearQuantile(cva[0], checked)))), nil
}

// bySurrogate nests at a few paths, fits CVA to the factors there, and predicts it on all.
func (f *future) bySurrogate(ctx context.Context) (cva [][]float64, bound float64, err error) {
	inputs, err := f.inputs(ctx)
	if err != nil {
		return nil, 0, err
	}
	rows := f.design(max(96, 12*len(inputs)))
	labels, _, err := f.nest(ctx, rows, f.settings.InnerPaths)
	if err != nil {
		return nil, 0, err
	}
	var points sdk.Points
	for _, column := range inputs {
		points = append(points, stats.Pick(column, rows))
	}
	cva = make([][]float64, len(labels))
	for j := range labels {
		fitted, err := f.settings.Surrogate.Fit(ctx, sdk.Training{Inputs: points, Values: labels[j]})
		if err != nil {
			return nil, 0, err
		}
		if cva[j], err = fitted.Predict(ctx, inputs); err != nil {
			return nil, 0, err
		}
	}

	bound, err = f.correct(ctx, cva)
	return cva, bound, err
}

// correct nests afresh where the predictions put the quantile, and shifts them by their mean residual
// there. Its bound allows for the scatter of the residuals on other paths too, which may belong in the tail.
func (f *future) correct(ctx context.Context, cva [][]float64) (bound float64, err error) {
	near := f.nearQuantile(cva[0], checked)
	rows := slices.Concat(near, nettingset.First(f.grid.Paths)[f.grid.Paths-len(near):])
	fresh, variances, err := f.nest(ctx, rows, 4*f.settings.InnerPaths)
	for j, residuals := range fresh {
		floats.Sub(residuals, stats.Pick(cva[j], rows))
		if j == 0 {
			unexplained := stats.Covariance(residuals, residuals) - stats.Mean(variances)
			sampling := tail.Z95 * stats.StdDev(residuals[:len(near)]) / math.Sqrt(float64(len(near)))
			bound = sampling + f.drift(cva[0], math.Sqrt(max(unexplained, 0)))
		}
		floats.AddConst(stats.Mean(residuals[:len(near)]), cva[j])
	}
	return bound, err
}

// inputs returns what CVA depends on at the horizon: the moving factors, and a few barriers' hits
// and trades' state variables. Where there are several, the exposure says more than any, and stands in for the rest
// of what the paths remember.
func (f *future) inputs(ctx context.Context) (inputs sdk.Points, err error) {
	const maxStates = 8
	info, err := f.settings.Valuation.Info(ctx)
	if err != nil {
		return nil, err
	}
	if f.settings.WrongWay != nil {
		info.Factors[sdk.Factor(f.settings.WrongWay.Factor)] = 0
	}
	states, remembers := 0, false
	for _, name := range slices.Sorted(maps.Keys(info.Factors)) {
		memory, remembered := name.Memory()
		isState := memory.Barrier || name.IsState()
		remembers = remembers || remembered || isState
		if isState {
			states++
		}
		isInput := slices.Contains(f.grid.Info.Factors, name) || isState && states <= maxStates
		if !isInput {
			continue
		}
		levels, _, err := f.settings.Scenarios.At(f.date).Levels(ctx, name)
		if err != nil {
			return nil, err
		}
		if slices.Min(levels) < slices.Max(levels) {
			inputs = append(inputs, levels)
		}
	}
	if len(inputs) != 1 || remembers {
		inputs = append(inputs, f.horizon.exposure)
	}
	return inputs, nil
}

// design returns up to n paths. Half are drawn as they come, and half evenly in the normal score
// of the exposure times the intensity, which reaches into the tail that CVA's is likely to be.
func (f *future) design(n int) []int {
	scores := slices.Clone(f.horizon.exposure)
	for i, fall := range f.horizon.falls {
		scores[i] *= math.Exp(f.intensities[0].elasticity * fall)
	}
	order, rows := ascending(scores), nettingset.First(min(n/2, len(scores)))
	reach := distuv.UnitNormal.Quantile(1 - (1-f.settings.Confidence)/20)
	for _, z := range floats.Span(make([]float64, n/2), -1, max(reach, 2)) {
		rows = append(rows, order[int(distuv.UnitNormal.CDF(z)*float64(len(order)-1))])
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}
