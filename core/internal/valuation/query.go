package valuation

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/wire"
)

// eachGroup works on a copy of every learner, and adds to spent what that costs.
func eachGroup[T any](ctx context.Context, f *Fit, spent *pricing.Spent, work func(context.Context, *learner) (T, error), collect func(*learner, T)) error {
	learners := slices.Clone(f.learners)
	return parallel.Ordered(ctx, len(learners), func(ctx context.Context, i int) (T, error) {
		result, err := work(ctx, &learners[i])
		return result, f.valuation.blame(learners[i].GroupFit, f.first, err)
	}, func(i int, result T) {
		spent.Add(learners[i].spent)
		collect(&learners[i], result)
	})
}

// serves reports whether a group's surrogate can speak for some states: none of the factors
// that its trades read, but that were still while it trained, may be anywhere else.
func (f *Fit) serves(l *learner, states *scenario.States) bool {
	for _, name := range l.factors {
		trained := l.levels(f.first, name)[0]
		if !slices.Contains(l.inputs, name) && slices.ContainsFunc(l.levels(states, name), func(x float64) bool { return x != trained }) {
			return false
		}
	}
	return l.Method == BySurrogate && math.Abs(states.Time-f.Time) < factor.Moment
}

// ValuesIn returns the proxy's values in states other than its own. A group whose surrogate
// cannot speak for them is priced in full.
func (f *Fit) ValuesIn(ctx context.Context, states *scenario.States, spent *pricing.Spent) ([]float64, error) {
	known, predicted := make([]float64, states.Count), make([]float64, states.Count)
	err := f.split(ctx, states, spent, known, predicted)
	return floats.AddTo(known, predicted, known), err
}

// split adds the part of each state's value that pricers give to known, and the rest to predicted.
func (f *Fit) split(ctx context.Context, states *scenario.States, spent *pricing.Spent, known, predicted []float64) error {
	return eachGroup(ctx, f, spent, func(ctx context.Context, l *learner) (parts [2][]float64, err error) {
		if !f.serves(l, states) {
			parts[0], err = l.price(ctx, l.batches, states)
		} else if parts[0], err = l.price(ctx, l.control, states); err == nil {
			if parts[1], err = l.predict(ctx, states); err == nil && l.saved == nil {
				err = l.priceOutliers(ctx, states, parts[0], parts[1])
			}
		}
		return parts, err
	}, func(_ *learner, parts [2][]float64) {
		if floats.Add(known, parts[0]); parts[1] != nil {
			floats.Add(predicted, parts[1])
		}
	})
}

// priceOutliers prices in full the states beyond the range that the surrogate was audited on.
func (l *learner) priceOutliers(ctx context.Context, states *scenario.States, known, predicted []float64) error {
	rows := l.outliers(states)
	if rows == nil {
		return nil
	}
	values, err := l.price(ctx, l.batches, states.Pick(rows, l.carried))
	for i, value := range values {
		known[rows[i]], predicted[rows[i]] = value, 0
	}
	return err
}

// StdDev returns the standard deviation of the proxy's value in each state. Those of groups
// that share a factor add, and the others add in squares.
func (f *Fit) StdDev(ctx context.Context, states *scenario.States, spent *pricing.Spent) ([]float64, error) {
	variances, open, last := make([]float64, states.Count), map[int][]float64{}, map[int]*pricing.Trade{}
	for i := range f.learners {
		last[f.learners[i].cluster] = f.learners[i].trades[0]
	}
	err := eachGroup(ctx, f, spent, func(ctx context.Context, l *learner) ([]float64, error) {
		if !f.serves(l, states) {
			return make([]float64, states.Count), nil
		}
		return l.stdDev(ctx, states)
	}, func(l *learner, stdDev []float64) {
		if sum := open[l.cluster]; sum != nil {
			floats.Add(stdDev, sum)
		}
		if open[l.cluster] = stdDev; last[l.cluster] == l.trades[0] {
			floats.Add(variances, floats.MulTo(stdDev, stdDev, stdDev))
			delete(open, l.cluster)
		}
	})
	for i, variance := range variances {
		variances[i] = math.Sqrt(variance)
	}
	return variances, err
}

// KnowsTrades reports whether the proxy has a value for each single trade.
func (f *Fit) KnowsTrades() bool {
	p := f.valuation.Proxy
	return p.Saved == nil && (p.ByTrade || p.Split == "trade" && p.ControlBook == nil)
}

// Contributions returns each trade's value by a proxy that KnowsTrades, summed over states with weights.
func (f *Fit) Contributions(ctx context.Context, states *scenario.States, weights []float64, spent *pricing.Spent) ([]float64, error) {
	sums := f.valuation.NewTradeSums()
	err := eachGroup(ctx, f, spent, func(ctx context.Context, l *learner) (struct{}, error) {
		if !f.serves(l, states) {
			return struct{}{}, l.batches.AddContributions(ctx, sums, states, weights)
		}
		return struct{}{}, l.ask(ctx, states, len(l.trades), func(r *wire.PredictRequest) { r.Weights = nil }, func(r parallel.Range, p host.Prediction) {
			for i, t := range l.trades {
				share := l.scale * floats.Dot(p.Means[i], weights[r.From:r.To])
				if l.quantities != nil { // the outputs are then prices
					share *= t.Quantity
				}
				sums.Add(t, share)
			}
		})
	}, func(*learner, struct{}) {})
	return sums.Of(f.valuation.Trades), err
}

// Slopes returns the first and second derivative of the proxy's value by each factor in each
// state, or nil unless every group that reads one of the factors has derivatives by it.
func (f *Fit) Slopes(ctx context.Context, states *scenario.States, by []string, spent *pricing.Spent) (first, second [][]float64, err error) {
	for i := range f.learners {
		l := &f.learners[i]
		for _, name := range l.factors {
			smooth := f.serves(l, states) && l.control == nil && l.saved == nil && l.Surrogate.Can(wire.Derivatives) && slices.Contains(l.inputs, name)
			if !smooth && slices.Contains(by, name) {
				return nil, nil, nil
			}
		}
	}
	for range by {
		first, second = append(first, make([]float64, states.Count)), append(second, make([]float64, states.Count))
	}
	rough := false
	for _, l := range slices.Clone(f.learners) {
		if dims := len(l.inputs); err == nil && f.serves(&l, states) {
			err = l.ask(ctx, states, dims*(dims+1), func(r *wire.PredictRequest) { r.WantDerivatives = true }, func(r parallel.Range, p host.Prediction) {
				rough = rough || p.Gradients == nil
				for d, name := range l.inputs {
					if i := slices.Index(by, name); i >= 0 && !rough {
						floats.AddScaled(first[i][r.From:r.To], l.scale, p.Gradients[d])
						floats.AddScaled(second[i][r.From:r.To], l.scale, p.Hessians[d*dims+d])
					}
				}
			})
			spent.Add(l.spent)
		}
	}
	if rough {
		return nil, nil, err
	}
	return first, second, err
}
