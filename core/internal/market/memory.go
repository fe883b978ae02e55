package market

import (
	"context"
	"maps"
	"slices"

	"github.com/krigo-risk/krigo/internal/factor"
)

// Level returns a factor's level today. The factor may be path state, such as whether a barrier was touched.
func (m *Market) Level(name string) (level float64, ok bool) {
	if level, ok := m.Levels[name]; ok {
		return level, true
	}
	if level, ok := m.initial[name]; ok {
		return level, true
	}
	if name == factor.Discount {
		return 1, true
	}
	memory, ok := factor.ParseMemory(name)
	if !ok {
		return 0, false
	}
	level, ok = m.Levels[memory.Source()]
	switch {
	case memory.Kind == factor.Observed && memory.Low < -factor.Moment: // the market has no past
		return 0, false
	case memory.Kind == factor.Observed && memory.Owner == factor.Discount:
		return 1, true
	case memory.Kind != factor.Touched:
		return level, ok
	case memory.IsTouchedAt(level):
		return 1, ok
	}
	return 0, ok
}

// Require is told of each factor that a trade reads. It reports whether the market has it,
// and notes what paths will have to remember.
func (m *Market) Require(name string) bool {
	_, ok := m.Level(name)
	if memory, remembered := factor.ParseMemory(name); ok && remembered {
		ok = memory.Name() == name // a column has one spelling
		m.memories[name] = memory
	}
	return ok
}

// Memories returns what paths have to remember, in a fixed order.
func (m *Market) Memories() (memories []factor.Memory) {
	for _, name := range slices.Sorted(maps.Keys(m.memories)) {
		memories = append(memories, m.memories[name])
	}
	return memories
}

// PathState is what a trade remembers along a path, and how its pricer updates that.
type PathState struct {
	Variables []string  // named as factors
	Initial   []float64 // their levels today
	Events    []float64 // ascending
	Reads     []string  // the factors that an update may read, the variables among them

	// Update returns a column for each variable after the event at a time. Of the factors that it
	// reads, those that are not among the levels are as today.
	Update func(ctx context.Context, time float64, count int, levels map[string][]float64) ([][]float64, error)
}

// Keep has paths keep a state. Trades whose variables have the same names share one.
func (m *Market) Keep(state PathState) {
	if _, kept := m.initial[state.Variables[0]]; kept {
		return
	}
	for i, name := range state.Variables {
		m.initial[name] = state.Initial[i]
	}
	m.states = append(m.states, state)
}

// PathStates returns those that paths have to keep.
func (m *Market) PathStates() []PathState { return m.states }
