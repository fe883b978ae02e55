package scenario

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/wire"
)

// step fills in the levels of a date from those of the one before: the factors that move, what
// the paths remember, and the trades' states.
func (w *stepper) step(ctx context.Context, from, next *States) (err error) {
	remembered := w.remembered(from.Time, next.Time)
	if w.generator.Can(wire.Remembers) {
		next.Levels, err = w.moveWhole(ctx, from, next.Date)
	} else {
		next.Levels, err = w.moveThroughStops(ctx, from, next, remembered)
	}
	if err != nil {
		return err
	}
	if err := w.generator.checkLevels(next.Levels, next.Describe); err != nil {
		return err
	}
	for _, m := range remembered {
		switch name := m.Name(); {
		case next.Levels[name] != nil: // the generator gave it
		case from.Levels[name] != nil:
			next.Levels[name] = from.Levels[name]
		case m.Low <= from.Time+factor.Moment:
			next.Levels[name] = from.Levels[m.Source()]
		default:
			next.Levels[name] = next.Levels[m.Source()]
		}
	}
	if err := w.updateStates(ctx, from, next); err != nil {
		return err
	}
	w.forget(next, remembered)
	return nil
}

// moves reports whether a factor has a column along the paths.
func (w *stepper) moves(name string) bool {
	_, found := slices.BinarySearch(w.set.Factors, name)
	return found
}

// remembered returns all that paths must know in a step, by name. That is the market's memories that
// are in use then, and what the trades' states read at their events.
func (w *stepper) remembered(from, to float64) []factor.Memory {
	all := map[string]factor.Memory{}
	for _, m := range w.memories {
		var inUse bool
		switch m.Kind {
		case factor.Touched:
			inUse = true
		case factor.Fixing: // it is made just after its time
			inUse = m.Low < to-factor.Moment && m.High >= to-factor.Moment
		default: // an event within the step may read it
			inUse = m.Low <= to+factor.Moment && m.High > from+factor.Moment
		}
		if inUse && w.moves(m.Source()) {
			all[m.Name()] = m
		}
	}
	for _, state := range w.states {
		for _, event := range eventsIn(state.Events, from, to) {
			for _, name := range state.Reads {
				if w.moves(name) {
					all[atEvent(name, event).Name()] = atEvent(name, event)
				}
			}
		}
	}
	var sorted []factor.Memory
	for _, name := range slices.Sorted(maps.Keys(all)) {
		sorted = append(sorted, all[name])
	}
	return sorted
}

// forget drops the observations that no trade reads at a date or later.
func (w *stepper) forget(next *States, remembered []factor.Memory) {
	for _, m := range remembered {
		if m.Kind == factor.Observed && m.High < next.Time-factor.Moment {
			delete(next.Levels, m.Name())
		}
	}
}

// between returns the memories that depend on what happens strictly between two times.
func between(memories []factor.Memory, from, to float64) []factor.Memory {
	return slices.DeleteFunc(slices.Clone(memories), func(m factor.Memory) bool {
		return m.Kind != factor.Touched && (m.Low <= from+factor.Moment || m.Low >= to-factor.Moment)
	})
}

// leg is a stretch of paths that one request covers.
type leg struct {
	from, to   float64
	date, part int
}

// move asks the generator for the levels at the end of a leg, and for some memories within it.
func (w *stepper) move(
	ctx context.Context, from map[string][]float64, l leg, memories []factor.Memory,
) (map[string][]float64, error) {
	g := w.generator
	var remember []string
	for _, m := range memories {
		remember = append(remember, m.Name())
	}
	wanted := slices.Concat(g.moving, remember)
	for _, name := range g.moving {
		if w.keepDrivers && name != factor.Discount {
			wanted = append(wanted, factor.Driver(name))
		}
	}
	given := map[string][]float64{}
	for _, name := range wanted {
		if from[name] != nil {
			given[name] = from[name]
		}
	}
	levels, err := g.generate(ctx, w.set.Count, given, wanted, func() *wire.GenerateRequest {
		return &wire.GenerateRequest{
			From: &wire.States{Time: l.from}, To: l.to, Date: int64(l.date), Part: int64(l.part), Branches: w.branches,
			Remember: remember, RiskNeutral: w.riskNeutral, KeepDrivers: w.keepDrivers, Conditioning: w.conditioning,
		}
	})
	if err != nil {
		return nil, err
	}
	w.discount(levels, factor.Discount, l.to)
	for _, m := range memories {
		if m.Source() == factor.Discount && !slices.Contains(g.moving, factor.Discount) {
			delete(levels, m.Name())
			w.discount(levels, m.Name(), m.Low)
		}
	}
	return levels, nil
}

// discount fills in a discount factor from today's curve, for a generator that has none of its own.
func (w *stepper) discount(levels map[string][]float64, name string, time float64) {
	if levels[name] == nil {
		today := math.Exp(w.generator.market.BaseCurve().LogDiscount(time))
		levels[name] = slices.Repeat([]float64{today}, w.set.Count)
	}
}

// stops returns the times strictly between two others at which something is observed, ascending.
func stops(memories []factor.Memory, from, to float64) (times []float64) {
	for _, m := range between(memories, from, to) {
		if m.Kind != factor.Touched {
			times = append(times, m.Low)
		}
	}
	slices.Sort(times)
	return slices.CompactFunc(times, factor.SameTime)
}

// moveThroughStops serves a generator that remembers nothing, by stopping the paths wherever something is observed.
func (w *stepper) moveThroughStops(
	ctx context.Context, from, next *States, remembered []factor.Memory,
) (map[string][]float64, error) {
	levels, time := from.Levels, from.Time
	noted := map[string][]float64{}
	for _, m := range remembered {
		if m.Kind == factor.Touched {
			noted[m.Name()] = slices.Clone(from.Levels[m.Name()])
			w.generator.diags.Warnf(diag.Place{},
				"%s cannot watch a barrier between its dates, so it finds too few hits. More dates find more.",
				w.generator)
		}
	}
	for part, stop := range append(stops(remembered, from.Time, next.Time), next.Time) {
		var err error
		levels, err = w.move(ctx, levels, leg{from: time, to: stop, date: next.Date, part: part}, nil)
		if err != nil {
			return nil, err
		}
		for _, m := range remembered {
			if m.Kind == factor.Touched {
				watch(noted[m.Name()], m, levels[m.Source()])
			} else if factor.SameTime(m.Low, stop) {
				noted[m.Name()] = levels[m.Source()]
			}
		}
		time = stop
	}
	maps.Copy(levels, noted)
	return levels, nil
}

// watch sets to 1 the flag of each path whose spot touches a barrier.
func watch(touched []float64, barrier factor.Memory, spots []float64) {
	for i, spot := range spots {
		if barrier.IsTouchedAt(spot) {
			touched[i] = 1
		}
	}
}
