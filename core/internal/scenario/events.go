package scenario

import (
	"context"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/wire"
)

// eventsIn returns those of some ascending events that are after one time, and no later than another.
func eventsIn(events []float64, from, to float64) []float64 {
	first, _ := slices.BinarySearch(events, from+factor.Moment)
	end, _ := slices.BinarySearch(events, to+factor.Moment)
	return events[first:end]
}

// atEvent is a factor's level at an event. Its time of last use is 0, so it is forgotten once its step is done.
func atEvent(name string, event float64) factor.Memory {
	return factor.Memory{Kind: factor.Observed, Owner: name, Low: event}
}

// updateStates has each trade's pricer update its state at the events between two dates, in their order.
func (w *stepper) updateStates(ctx context.Context, from, next *States) error {
	updated := make([][][]float64, len(w.states))
	err := parallel.Each(ctx, len(w.states), func(ctx context.Context, i int) (err error) {
		updated[i], err = w.updateState(ctx, w.states[i], from, next)
		return err
	})
	if err != nil {
		return err
	}
	for i, state := range w.states {
		for j, column := range updated[i] {
			if column != nil {
				next.Levels[state.Variables[j]] = column
			}
		}
	}
	return nil
}

// updateState returns a trade's variables at the next date. Until its first event they have no columns.
func (w *stepper) updateState(ctx context.Context, state market.PathState, from, next *States) ([][]float64, error) {
	variables := make([][]float64, len(state.Variables))
	for i, name := range state.Variables {
		variables[i] = from.Levels[name]
	}
	for _, event := range eventsIn(state.Events, from.Time, next.Time) {
		levels := w.levelsAt(event, state.Reads, next)
		for i, name := range state.Variables {
			if variables[i] != nil {
				levels[name] = variables[i]
			}
			variables[i] = make([]float64, next.Count)
		}
		batches := parallel.Split(next.Count, max(1, wire.ChunkSize/len(state.Reads)))
		err := parallel.Each(ctx, len(batches), func(ctx context.Context, i int) error {
			rows := batches[i]
			columns, err := state.Update(ctx, event, rows.Len(), slice(levels, rows))
			for j, column := range columns {
				copy(variables[j][rows.From:rows.To], column)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return variables, nil
}

// levelsAt returns what is known of some factors at an event in the step to a date. It has nothing from
// after the event.
func (w *stepper) levelsAt(event float64, factors []string, next *States) map[string][]float64 {
	levels := map[string][]float64{}
	for _, name := range factors {
		memory, observed := factor.ParseMemory(name)
		switch {
		case w.moves(name):
			levels[name] = next.Levels[atEvent(name, event).Name()]
		case observed && memory.Low <= event+factor.Moment && next.Levels[name] != nil:
			levels[name] = next.Levels[name]
		}
	}
	return levels
}
