package valuation

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Fit is a proxy trained for one batch of states, and its values there. It never changes.
type Fit struct {
	Scenarios *scenario.Set
	States    *scenario.States
	Values    []float64
	RMSE      float64 // of Values
	Spent     Spent   // to get here

	valuation *Valuation
	learners  []learner
	known     []float64 // the part of Values that pricers gave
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

// Fit returns the proxy for some states of a set. The valuation must have one.
func (v *Valuation) Fit(ctx context.Context, set *scenario.Set, states *scenario.States) (*Fit, error) {
	for _, fit := range v.Fits {
		if fit.States == states {
			return fit, nil
		}
	}
	fit := &Fit{Scenarios: set, States: states, Values: make([]float64, states.Count), valuation: v, known: make([]float64, states.Count)}
	groups := split(v.Trades, movingFactors(states), v.Proxy.Split)
	train := func(ctx context.Context, i int) (*trainer, error) {
		t := &trainer{learner: newLearner(v, groups[i]), states: states}
		return t, v.blame(t.GroupFit, t.run(ctx))
	}
	err := parallel.Ordered(ctx, len(groups), train, func(_ int, t *trainer) {
		floats.Add(fit.known, t.known)
		fit.include(t.learner, t.predicted)
	})
	if err != nil {
		return nil, err
	}
	v.warn(fit)
	v.Fits = append(v.Fits, fit)
	return fit, fit.finish()
}

func (v *Valuation) blame(g GroupFit, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s, for %s: %w", v.Address, g, err)
}

// include adds a learner, what it has just spent, and its predictions if it has any.
func (f *Fit) include(l learner, predicted []float64) {
	if predicted != nil {
		floats.Add(f.Values, predicted)
	}
	f.Spent.Add(l.spent)
	l.spent = Spent{}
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
	return checkTotals(f.Values, f.States)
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
		return o, f.valuation.blame(o.GroupFit, err)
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

func (v *Valuation) warn(fit *Fit) {
	var worst GroupFit
	var missed, fellBack []GroupFit
	for _, g := range fit.Groups() {
		if g.Method == FellBack {
			fellBack = append(fellBack, g)
		} else if g.RelativeError > v.Proxy.Tolerance {
			missed = append(missed, g)
			if g.RelativeError > worst.RelativeError {
				worst = g
			}
		}
	}
	others := func(groups []GroupFit) string {
		if len(groups) == 1 {
			return ""
		}
		return fmt.Sprintf(" and %d more of its %d groups", len(groups)-1, len(fit.learners))
	}
	advice := "Raise points, or remove it to train adaptively."
	if v.Proxy.Points == 0 || v.Proxy.Surrogate.Can(wire.Design) {
		advice = "Try other settings, or another surrogate."
	}
	if len(missed) > 0 {
		v.Diags.Warnf(diag.Place{}, "%s misses its tolerance (error %.3g%%, allowed %.3g%%) under %s, for %s%s. %s",
			v.Address, 100*worst.RelativeError, 100*v.Proxy.Tolerance, fit.Scenarios.Address, worst, others(missed), advice)
	}
	if len(fellBack) > 0 {
		v.Diags.Warnf(diag.Place{}, "%s did not reach its tolerance of %.3g%% with max_points = %d under %s, so it fell back to full repricing for %s%s.",
			v.Address, 100*v.Proxy.Tolerance, v.Proxy.MaxPoints, fit.Scenarios.Address, fellBack[0], others(fellBack))
	}
}
