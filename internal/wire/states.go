package wire

import (
	"fmt"
	"maps"
	"slices"
)

// The abilities that a generator of paths may have.
const (
	Remembers  = "memories"
	Drives     = "drivers"
	Conditions = "conditioning"
)

// PackStates encodes a column for each factor. It may not copy them, so they must not be changed after it.
func PackStates(time float64, count int, levels map[string][]float64) *States {
	s := &States{Count: int64(count), Time: time, Factors: slices.Sorted(maps.Keys(levels))}
	for _, name := range s.GetFactors() {
		s.Levels = append(s.Levels, Give(levels[name]))
	}
	return s
}

// ViewStates returns the columns of some states, which must have count rows. It may not copy them.
func ViewStates(s *States, count int) (map[string][]float64, error) {
	if len(s.GetLevels()) != len(s.GetFactors()) {
		return nil, fmt.Errorf("there are %d columns for %d factors", len(s.GetLevels()), len(s.GetFactors()))
	}
	levels := make(map[string][]float64, len(s.GetFactors()))
	for i, name := range s.GetFactors() {
		column, err := View(s.GetLevels()[i], count)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		levels[name] = column
	}
	return levels, nil
}
