package valuation

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/stats"
)

// Fit is a proxy trained for the states of one date, and its values there. It never changes.
type Fit struct {
	scenario.Key
	Time  float64
	RMSE  float64       // of Values
	Spent pricing.Spent // to get here

	valuation *Valuation
	learners  []learner
	first     *scenario.States // of its states, which says where the factors that did not move were

	// Along paths a valuation keeps its fits without these, which grow with the number of paths.
	States *scenario.States
	Values []float64
	known  []float64 // the part of Values that pricers gave
}

// Groups says how each group was valued.
func (f *Fit) Groups() (groups []GroupFit) {
	for i := range f.learners {
		groups = append(groups, f.learners[i].summary)
	}
	return groups
}

// Approximate reports whether a surrogate gave any of the values.
func (f *Fit) Approximate() bool {
	return slices.ContainsFunc(f.Groups(), func(g GroupFit) bool { return g.Method == BySurrogate })
}

// Fit returns the proxy for all of a set's states at a date. The valuation must have one. Unless
// values are wanted too, its Values may be nil, and it then serves only to value other states.
func (v *Valuation) Fit(ctx context.Context, states *scenario.States, withValues bool) (*Fit, error) {
	if v.find(states.Key) == nil {
		if err := v.trainAhead(ctx, states); err != nil {
			return nil, err
		}
	}
	kept := v.find(states.Key)
	fit := *kept
	if states.Set.Paths() {
		*kept = *kept.WithoutValues()
	}
	fit.States = states
	if fit.Values != nil || !withValues {
		return &fit, nil
	}
	return &fit, fit.recompute(ctx)
}

// WithoutValues returns the fit without what grows with the number of states.
func (f *Fit) WithoutValues() *Fit {
	light := *f
	light.States, light.Values, light.known = nil, nil, nil
	return &light
}

// Forget drops the fits for some sets.
func (v *Valuation) Forget(sets []*scenario.Set) {
	v.fits = slices.DeleteFunc(v.fits, func(f *Fit) bool { return slices.Contains(sets, f.Set) })
}

func (v *Valuation) find(key scenario.Key) *Fit {
	if i := slices.IndexFunc(v.fits, func(f *Fit) bool { return f.Key == key }); i >= 0 {
		return v.fits[i]
	}
	return nil
}

// trainAhead trains for some states and, along paths, for the next few dates at the same time.
func (v *Valuation) trainAhead(ctx context.Context, states *scenario.States) error {
	v.FactorNames() // which are found only once, and not by all the dates at the same time
	batch := []*scenario.States{states}
	most := min(runtime.GOMAXPROCS(0)+1, scenario.Window)
	for date := states.Date + 1; date < len(states.Set.Times) && len(batch) < most; date++ {
		next, err := states.Set.States(ctx, date)
		if err != nil {
			return err
		}
		if v.find(next.Key) != nil {
			break
		}
		batch = append(batch, next)
	}
	return parallel.Ordered(ctx, len(batch),
		func(ctx context.Context, i int) (*Fit, error) { return v.train(ctx, batch[i]) },
		func(_ int, fit *Fit) { v.fits = append(v.fits, fit) })
}

// train fits every group for one date's states.
func (v *Valuation) train(ctx context.Context, states *scenario.States) (*Fit, error) {
	fit := &Fit{
		Key:       states.Key,
		Time:      states.Time,
		valuation: v,
		first:     states.Pick([]int{0}, v.FactorNames()),
		States:    states,
		Values:    make([]float64, states.Count),
		known:     make([]float64, states.Count),
	}
	fit.first.Describe = nil // which would hold on to all the states

	groups := v.groupsFor(states)
	trainGroup := func(ctx context.Context, i int) (*trainer, error) {
		t := &trainer{learner: newLearner(v, groups[i]), states: states}
		err := t.run(ctx, v.Store)
		return t, v.wrapError(t.learner.summary, states, err)
	}
	var trained []*learner // offered to other valuations only afterwards, so that timing decides nothing
	err := parallel.Ordered(ctx, len(groups), trainGroup, func(_ int, t *trainer) {
		floats.Add(fit.known, t.known)
		fit.include(*t.learner, t.predicted)
		trained = append(trained, t.learner)
	})
	if err != nil {
		return nil, err
	}
	for _, l := range trained {
		v.Store.offer(l, states)
	}
	return fit, fit.finish()
}

// groupsFor returns the groups of a loaded proxy if it has any for some states, and otherwise splits the book.
func (v *Valuation) groupsFor(states *scenario.States) []group {
	if v.Proxy.Saved != nil {
		if saved := v.savedGroups(states); saved != nil {
			return saved
		}
	}
	return split(v.Trades, movingFactors(states), v.Proxy.Split)
}

// recompute restores the values of a fit that was kept without them.
func (f *Fit) recompute(ctx context.Context) error {
	total, err := f.evaluate(ctx, f.States, new(pricing.Spent))
	f.known = total.known
	f.Values = total.predicted
	floats.Add(f.Values, f.known)
	return err
}

// wrapError says in which group, and at what time, an error arose. It returns nil for nil.
func (v *Valuation) wrapError(g GroupFit, states *scenario.States, err error) error {
	if err == nil {
		return nil
	}
	if states.Time > 0 {
		return fmt.Errorf("%s, for %s at time %.6g: %w", v.Address, g, states.Time, err)
	}
	return fmt.Errorf("%s, for %s: %w", v.Address, g, err)
}

// include adds a learner, what it has just spent, and its predictions if it has any.
func (f *Fit) include(l learner, predicted []float64) {
	if predicted != nil {
		floats.Add(f.Values, predicted)
	}
	f.Spent.Add(l.spent)
	l.spent = pricing.Spent{}
	f.learners = append(f.learners, l)
}

// finish completes the values and finds their error. The groups of a cluster share a factor and may err
// together, so their errors add (Minkowski's inequality). Clusters are taken to be independent, so the
// mean product of two of their errors is the product of their biases. With e and b the sums of the RMSEs
// and of the biases in each cluster:
//
//	RMSE² = Σ e² + max(0, (Σ b)² − Σ b²)
//
// The max gives no credit for biases that cancel.
func (f *Fit) finish() error {
	rmse := make([]float64, len(f.learners))
	bias := make([]float64, len(f.learners))
	for i := range f.learners {
		l := &f.learners[i]
		rmse[l.group.cluster] += l.summary.RMSE
		bias[l.group.cluster] += l.audit.bias()
	}
	crossTerms := math.Pow(stats.Sum(bias), 2) - floats.Dot(bias, bias)
	f.RMSE = math.Sqrt(floats.Dot(rmse, rmse) + max(0, crossTerms))
	floats.Add(f.Values, f.known)
	return pricing.CheckTotals(f.Values, f.States)
}
