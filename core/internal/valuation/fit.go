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

// Fit is a proxy trained for one batch of states, and its values there. It never changes.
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
		groups = append(groups, f.learners[i].GroupFit)
	}
	return groups
}

// Approximate reports whether a surrogate gave any of the values.
func (f *Fit) Approximate() bool {
	return slices.ContainsFunc(f.Groups(), func(g GroupFit) bool { return g.Method == BySurrogate })
}

// Fit returns the proxy for all of a set's states at a date. The valuation must have one. Unless
// values are wanted too, it may be able to speak only for other states.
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
	if fit.States = states; fit.Values != nil || !withValues {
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
	for date := states.Date + 1; date < len(states.Set.Times) && len(batch) < min(runtime.GOMAXPROCS(0)+1, scenario.Window); date++ {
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

func (v *Valuation) train(ctx context.Context, states *scenario.States) (*Fit, error) {
	fit := &Fit{Key: states.Key, Time: states.Time, valuation: v, States: states, Values: make([]float64, states.Count), known: make([]float64, states.Count)}
	fit.first = states.Pick([]int{0}, v.FactorNames())
	fit.first.Describe = nil // which would hold on to all of them
	groups := split(v.Trades, movingFactors(states), v.Proxy.Split)
	if v.Proxy.Saved != nil {
		if saved := v.savedGroups(states); saved != nil {
			groups = saved
		}
	}
	train := func(ctx context.Context, i int) (*trainer, error) {
		t := &trainer{learner: newLearner(v, groups[i]), states: states}
		err := t.runOrReuse(ctx, v.Store)
		return t, v.blame(t.GroupFit, states, err)
	}
	var learnt []learner // offered to other valuations only afterwards, so that timing decides nothing
	err := parallel.Ordered(ctx, len(groups), train, func(_ int, t *trainer) {
		floats.Add(fit.known, t.known)
		fit.include(t.learner, t.predicted)
		learnt = append(learnt, t.learner)
	})
	if err != nil {
		return nil, err
	}
	for i := range learnt {
		if key, ok := learnt[i].reusable(states); ok && learnt[i].Method == BySurrogate {
			v.Store.learners.LoadOrStore(key, learnt[i])
		}
	}
	return fit, fit.finish()
}

// recompute restores the values of a fit that was kept without them.
func (f *Fit) recompute(ctx context.Context) error {
	f.Values, f.known = make([]float64, f.States.Count), make([]float64, f.States.Count)
	err := f.split(ctx, f.States, new(pricing.Spent), f.known, f.Values)
	floats.Add(f.Values, f.known)
	return err
}

func (v *Valuation) blame(g GroupFit, states *scenario.States, err error) error {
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

// finish completes the values and finds their error. Groups that share a factor may err
// together, so their errors add. The others add in squares, but for a bias that they share.
func (f *Fit) finish() error {
	rmse, bias := make([]float64, len(f.learners)), make([]float64, len(f.learners))
	for i := range f.learners {
		l := &f.learners[i]
		rmse[l.cluster] += l.RMSE
		bias[l.cluster] += l.audit.bias()
	}
	f.RMSE = math.Sqrt(floats.Dot(rmse, rmse) + max(0, math.Pow(stats.Sum(bias), 2)-floats.Dot(bias, bias)))
	floats.Add(f.Values, f.known)
	return pricing.CheckTotals(f.Values, f.States)
}

// Refine returns the exact values in some rows, and a proxy that has learnt them. The pricings
// are left for the caller to count.
func (f *Fit) Refine(ctx context.Context, rows []int) ([]float64, *Fit, error) {
	type outcome struct {
		learner
		gaps, predicted []float64
	}
	exact, refined := stats.Pick(f.known, rows), *f
	refined.Values, refined.learners = make([]float64, len(f.Values)), nil
	err := parallel.Ordered(ctx, len(f.learners), func(ctx context.Context, i int) (o outcome, err error) {
		if o.learner = f.learners[i]; o.Method == BySurrogate {
			o.gaps, o.predicted, err = o.refine(ctx, f.States, rows)
		}
		o.spent.Pricings = 0
		return o, f.valuation.blame(o.GroupFit, f.States, err)
	}, func(_ int, o outcome) {
		if o.gaps != nil {
			floats.Add(exact, o.gaps)
		}
		refined.include(o.learner, o.predicted)
	})
	if err != nil {
		return nil, nil, err
	}
	return exact, &refined, refined.finish()
}
