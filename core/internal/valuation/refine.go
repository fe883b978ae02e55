package valuation

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Refine returns the exact values in some rows, and a proxy that has learnt them. The pricings
// are left for the caller to count.
func (f *Fit) Refine(ctx context.Context, rows []int) ([]float64, *Fit, error) {
	type outcome struct {
		learner         learner
		gaps, predicted []float64 // nil for a group that was priced in full
	}
	refineGroup := func(ctx context.Context, i int) (o outcome, err error) {
		o.learner = f.learners[i]
		if o.learner.summary.Method == BySurrogate {
			o.gaps, o.predicted, err = o.learner.refine(ctx, f.States, rows)
		}
		o.learner.spent.Pricings = 0
		return o, f.valuation.wrapError(o.learner.summary, f.States, err)
	}

	exact := stats.Pick(f.known, rows)
	refined := *f
	refined.Values = make([]float64, len(f.Values))
	refined.learners = nil
	err := parallel.Ordered(ctx, len(f.learners), refineGroup, func(_ int, o outcome) {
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

// refine prices some rows, and learns from them if that helps. It returns the exact gaps there,
// and the predicted ones in all the states.
func (l *learner) refine(
	ctx context.Context, states *scenario.States, rows []int,
) (gaps, predicted []float64, err error) {
	chosen := states.Pick(rows, l.carried)
	outputs, gaps, err := l.observe(ctx, chosen)
	if err != nil {
		return nil, nil, err
	}
	predicted, err = l.predict(ctx, states)
	if err != nil {
		return nil, nil, err
	}

	var training []int // positions in rows; the audit's states stay out of sample
	for i, row := range rows {
		if !slices.Contains(l.audit.rows, row) {
			training = append(training, i)
		}
	}
	frozen := l.group.saved != nil || l.proxy.Surrogate.Can(wire.Design)
	if len(training) == 0 || frozen {
		return gaps, predicted, nil
	}
	const negligible = 1e-5 // of the gap's standard deviation
	residuals := difference(gaps, stats.Pick(predicted, rows))
	if stats.RMS(residuals) <= negligible*stats.StdDev(predicted) || len(training) > l.room() {
		return gaps, predicted, nil
	}

	candidate := *l
	err = candidate.learn(ctx, pickRows(l.inputsIn(chosen), training), pickRows(outputs, training))
	if err != nil {
		return nil, nil, err
	}
	revised, err := candidate.predict(ctx, states)
	if err != nil {
		return nil, nil, err
	}
	// Points that crowd around a kink can spoil a fit elsewhere, which the audit shows.
	candidate.audit.score(revised)
	candidate.summary.RMSE, _ = candidate.audit.rmse()
	if candidate.summary.RMSE > 2*l.summary.RMSE {
		l.spent = candidate.spent
		return gaps, predicted, nil
	}
	*l = candidate
	return gaps, revised, nil
}
