package valuation

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// refine prices some rows, and learns from them if that helps. It returns the exact gaps there,
// and the predicted ones in all the states.
func (l *learner) refine(ctx context.Context, states *scenario.States, rows []int) (gaps, predicted []float64, err error) {
	chosen := states.Pick(rows, l.carried)
	outputs, gaps, err := l.observe(ctx, chosen)
	if err != nil {
		return nil, nil, err
	}
	if predicted, err = l.predict(ctx, states); err != nil {
		return nil, nil, err
	}
	var lessons []int // the audit's states stay unseen
	for i, row := range rows {
		if !slices.Contains(l.audit.rows, row) {
			lessons = append(lessons, i)
		}
	}
	const negligible = 1e-5 // a miss, as a share of the spread
	misses := floats.SubTo(make([]float64, len(rows)), gaps, stats.Pick(predicted, rows))
	if len(lessons) == 0 || l.saved != nil || l.Surrogate.Can(wire.Design) || stats.RMS(misses) <= negligible*stats.StdDev(predicted) {
		return gaps, predicted, nil
	}
	if len(lessons) > l.room() {
		return gaps, predicted, nil
	}

	wiser := *l
	if err := wiser.learn(ctx, pickRows(l.inputsIn(chosen), lessons), pickRows(outputs, lessons)); err != nil {
		return nil, nil, err
	}
	revised, err := wiser.predict(ctx, states)
	if err != nil {
		return nil, nil, err
	}
	// Points that crowd around a kink can spoil a fit elsewhere, which the audit shows.
	wiser.audit.score(revised)
	if wiser.RMSE, _ = wiser.audit.rmse(); wiser.RMSE > 2*l.RMSE {
		l.spent = wiser.spent
		return gaps, predicted, nil
	}
	*l = wiser
	return gaps, revised, nil
}
