package scenario

import (
	"context"

	"github.com/krigo-risk/krigo/internal/wire"
)

// ahead is a step that a generator takes while the date before it is being valued, so that neither waits for the other.
type ahead struct {
	from   *States
	cancel context.CancelFunc
	done   chan struct{}
	levels map[string][]float64 // nil if it failed
}

// moveWhole returns the levels at a date from a generator that remembers.
func (w *stepper) moveWhole(ctx context.Context, from *States, date int) (map[string][]float64, error) {
	if a := w.ahead; a != nil && a.from == from {
		<-a.done
		if a.levels != nil {
			return a.levels, nil
		}
	}
	return w.stepFrom(from, date)(ctx) // which reports a failure afresh
}

// stepFrom returns the call that moves paths to a date. That call reads nothing of the stepper that can change.
func (w *stepper) stepFrom(from *States, date int) func(context.Context) (map[string][]float64, error) {
	whole := leg{from: from.Time, to: w.set.Times[date], date: date}
	memories := between(w.remembered(whole.from, whole.to), whole.from, whole.to)
	return func(ctx context.Context) (map[string][]float64, error) {
		return w.move(ctx, from.Levels, whole, memories)
	}
}

// lookAhead starts the step after a date, if there is one and it is large enough to repay that.
func (w *stepper) lookAhead(ctx context.Context, from *States) {
	w.dropAhead()
	isLarge := w.set.Count*len(w.set.Factors) >= batchSize
	if !isLarge || from.Date+1 == len(w.set.Times) || !w.generator.Can(wire.Remembers) {
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	a := &ahead{from: from, cancel: cancel, done: make(chan struct{})}
	step := w.stepFrom(from, from.Date+1)
	go func() {
		defer close(a.done)
		if levels, err := step(ctx); err == nil {
			a.levels = levels
		}
	}()
	w.ahead = a
}

// dropAhead ends any step that is under way.
func (w *stepper) dropAhead() {
	if w.ahead == nil {
		return
	}
	w.ahead.cancel()
	<-w.ahead.done
	w.ahead = nil
}
