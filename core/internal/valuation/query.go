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
func eachGroup[T any](
	ctx context.Context, f *Fit, spent *pricing.Spent,
	work func(context.Context, *learner) (T, error), collect func(*learner, T),
) error {
	learners := slices.Clone(f.learners)
	workOn := func(ctx context.Context, i int) (T, error) {
		result, err := work(ctx, &learners[i])
		return result, f.valuation.wrapError(learners[i].summary, f.first, err)
	}
	return parallel.Ordered(ctx, len(learners), workOn, func(i int, result T) {
		spent.Add(learners[i].spent)
		collect(&learners[i], result)
	})
}

// serves reports whether a group's surrogate is valid in some states: none of the factors
// that its trades read, but that were still while it trained, may be anywhere else.
func (f *Fit) serves(l *learner, states *scenario.States) bool {
	for _, name := range l.factors {
		trained := l.levels(f.first, name)[0]
		if !l.isInput(name) && !allEqual(l.levels(states, name), trained) {
			return false
		}
	}
	return l.summary.Method == BySurrogate && math.Abs(states.Time-f.Time) < factor.Moment
}

// ValuesIn returns the proxy's values in states other than its own. A group whose surrogate
// is not valid there is priced in full.
func (f *Fit) ValuesIn(ctx context.Context, states *scenario.States, spent *pricing.Spent) ([]float64, error) {
	total, err := f.evaluate(ctx, states, spent)
	floats.Add(total.predicted, total.known)
	return total.predicted, err
}

// valueParts is a value in each state, as the sum of two parts.
type valueParts struct {
	known     []float64 // what pricers gave
	predicted []float64 // what surrogates gave; nil for a group that is priced in full
}

// evaluate returns the value of all the groups.
func (f *Fit) evaluate(ctx context.Context, states *scenario.States, spent *pricing.Spent) (valueParts, error) {
	evaluateGroup := func(ctx context.Context, l *learner) (valueParts, error) {
		if f.serves(l, states) {
			return l.evaluate(ctx, states)
		}
		values, err := l.price(ctx, l.batches, states)
		return valueParts{known: values}, err
	}
	total := valueParts{known: make([]float64, states.Count), predicted: make([]float64, states.Count)}
	err := eachGroup(ctx, f, spent, evaluateGroup, func(_ *learner, parts valueParts) {
		floats.Add(total.known, parts.known)
		if parts.predicted != nil {
			floats.Add(total.predicted, parts.predicted)
		}
	})
	return total, err
}

// evaluate returns the group's value by its control and its surrogate. States beyond the range that the
// surrogate was audited on are priced in full.
func (l *learner) evaluate(ctx context.Context, states *scenario.States) (parts valueParts, err error) {
	parts.known, err = l.price(ctx, l.control, states)
	if err != nil {
		return parts, err
	}
	parts.predicted, err = l.predict(ctx, states)
	if err != nil {
		return parts, err
	}
	if l.group.saved != nil {
		return parts, nil // predict has replaced the outliers
	}
	rows := l.outliers(states)
	if rows == nil {
		return parts, nil
	}
	values, err := l.price(ctx, l.batches, states.Pick(rows, l.carried))
	if err != nil {
		return parts, err
	}
	for i, row := range rows {
		parts.known[row] = values[i]
		parts.predicted[row] = 0
	}
	return parts, nil
}

// StdDev returns the standard deviation of the proxy's value in each state. Groups that share a factor
// form a cluster, and are taken to be perfectly correlated. Clusters are taken to be independent:
//
//	σ² = Σ over clusters (Σ over its groups σ_g)²
func (f *Fit) StdDev(ctx context.Context, states *scenario.States, spent *pricing.Spent) ([]float64, error) {
	remaining := map[int]int{} // groups of each cluster
	for i := range f.learners {
		remaining[f.learners[i].group.cluster]++
	}
	groupStdDev := func(ctx context.Context, l *learner) ([]float64, error) {
		if !f.serves(l, states) {
			return make([]float64, states.Count), nil
		}
		return l.stdDev(ctx, states)
	}
	variances := make([]float64, states.Count)
	partial := map[int][]float64{} // sums of the clusters that are not yet complete
	err := eachGroup(ctx, f, spent, groupStdDev, func(l *learner, sum []float64) {
		cluster := l.group.cluster
		if earlier := partial[cluster]; earlier != nil {
			floats.Add(sum, earlier)
		}
		remaining[cluster]--
		if remaining[cluster] > 0 {
			partial[cluster] = sum
			return
		}
		delete(partial, cluster)
		floats.Mul(sum, sum)
		floats.Add(variances, sum)
	})
	stdDevs := variances
	for i, variance := range variances {
		stdDevs[i] = math.Sqrt(variance)
	}
	return stdDevs, err
}

// KnowsTrades reports whether the proxy has a value for each single trade.
func (f *Fit) KnowsTrades() bool {
	p := f.valuation.Proxy
	return p.Saved == nil && (p.ByTrade || p.Split == "trade" && p.ControlBook == nil)
}

// Contributions returns each trade's value by a proxy that KnowsTrades, summed over states with weights.
func (f *Fit) Contributions(
	ctx context.Context, states *scenario.States, weights []float64, spent *pricing.Spent,
) ([]float64, error) {
	sums := f.valuation.NewTradeSums()
	addGroup := func(ctx context.Context, l *learner) (struct{}, error) {
		if !f.serves(l, states) {
			return struct{}{}, l.batches.AddContributions(ctx, sums, states, weights)
		}
		return struct{}{}, l.addContributions(ctx, sums, states, weights)
	}
	err := eachGroup(ctx, f, spent, addGroup, func(*learner, struct{}) {})
	return sums.Of(f.valuation.Trades), err
}

// addContributions adds to each trade's sum its predicted value, summed over the states with weights.
func (l *learner) addContributions(
	ctx context.Context, sums pricing.TradeSums, states *scenario.States, weights []float64,
) error {
	q := query{width: len(l.group.trades), byTrade: true}
	return l.ask(ctx, states, q, func(r parallel.Range, p host.Prediction) {
		for i, t := range l.group.trades {
			contribution := l.scale * floats.Dot(p.Means[i], weights[r.From:r.To])
			if l.quantities != nil { // the outputs are then prices
				contribution *= t.Quantity
			}
			sums.Add(t, contribution)
		}
	})
}

// Derivatives returns ∂V/∂x and ∂²V/∂x² of the proxy's value V in each state, for each factor x of by. It
// returns nil unless every group that reads one of the factors has derivatives by it.
func (f *Fit) Derivatives(
	ctx context.Context, states *scenario.States, by []string, spent *pricing.Spent,
) (first, second [][]float64, err error) {
	if !f.differentiable(states, by) {
		return nil, nil, nil
	}
	for range by {
		first = append(first, make([]float64, states.Count))
		second = append(second, make([]float64, states.Count))
	}
	declined := false              // a surrogate answered without derivatives
	for _, l := range f.learners { // copies, since asking records a cost
		if !f.serves(&l, states) {
			continue
		}
		dims := len(l.group.inputs)
		q := query{width: dims * (dims + 1), derivatives: true}
		err := l.ask(ctx, states, q, func(r parallel.Range, p host.Prediction) {
			declined = declined || p.Gradients == nil
			if declined {
				return
			}
			for d, name := range l.group.inputs {
				if i := slices.Index(by, name); i >= 0 {
					floats.AddScaled(first[i][r.From:r.To], l.scale, p.Gradients[d])
					floats.AddScaled(second[i][r.From:r.To], l.scale, p.Hessians[d*dims+d])
				}
			}
		})
		spent.Add(l.spent)
		if err != nil {
			return nil, nil, err
		}
	}
	if declined {
		return nil, nil, nil
	}
	return first, second, nil
}

// differentiable reports whether every group that reads one of some factors has derivatives by it.
func (f *Fit) differentiable(states *scenario.States, by []string) bool {
	for i := range f.learners {
		l := &f.learners[i]
		surrogateAlone := f.serves(l, states) && l.control == nil && l.group.saved == nil
		smooth := surrogateAlone && l.proxy.Surrogate.Can(wire.Derivatives)
		for _, name := range l.factors {
			if slices.Contains(by, name) && (!smooth || !l.isInput(name)) {
				return false
			}
		}
	}
	return true
}
