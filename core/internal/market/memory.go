package market

import (
	"maps"
	"slices"

	"github.com/krigo-risk/krigo/internal/factor"
)

// Level returns a factor's level today. It may be something that a path remembers.
func (m *Market) Level(name string) (level float64, ok bool) {
	if level, ok = m.Levels[name]; ok {
		return level, true
	}
	if name == factor.Discount {
		return 1, true
	}
	memory, ok := factor.ParseMemory(name)
	if !ok {
		return 0, false
	}
	if memory.Kind == factor.Fixing {
		level, ok = m.Levels[factor.Rate.Of(memory.Owner)]
		return level, ok
	}
	spot, ok := m.Levels[memory.Owner]
	if spot <= memory.Low || spot >= memory.High {
		level = 1
	}
	return level, ok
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
