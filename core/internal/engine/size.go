package engine

import (
	"maps"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// named returns, sorted, the addresses of all the blocks of one kind that some settings name.
func named(kind string, fields []*schema.Field, values map[string]any) (addresses []string) {
	for _, f := range fields {
		if f.GetType() != kind && f.GetType() != schema.Block {
			continue
		}
		for _, element := range elementsOf(f, values[f.GetName()]) {
			switch v := element.(type) {
			case string:
				addresses = append(addresses, v)
			case map[string]any:
				addresses = append(addresses, named(kind, f.GetFields(), v)...)
			}
		}
	}
	slices.Sort(addresses)
	return slices.Compact(addresses)
}

// elementsOf returns the elements of a setting that is a list or a map, and otherwise its one value.
func elementsOf(f *schema.Field, value any) []any {
	switch f.GetCollection() {
	case schema.List:
		list, _ := value.([]any)
		return list
	case schema.Map:
		object, _ := value.(map[string]any)
		return slices.Collect(maps.Values(object))
	}
	return []any{value}
}

// sizes describes some scenarios and surrogates to a measure, but for those that are not built yet.
func (e *Engine) sizes(sets, surrogates []string) (sizes []*wire.Size) {
	for _, address := range sets {
		set := e.Scenarios[address]
		if set == nil {
			continue
		}
		sizes = append(sizes, &wire.Size{
			Handle:    address,
			Scenarios: int64(set.Count),
			Dates:     int64(len(set.Times)),
			Factors:   int64(len(set.Factors)),
		})
	}
	for _, address := range surrogates {
		surrogate := e.Surrogates[address]
		if surrogate != nil && surrogate.MaxPoints(1) < math.MaxInt {
			sizes = append(sizes, &wire.Size{Handle: address, MaxPoints: int64(surrogate.MaxPoints(1))})
		}
	}
	return sizes
}

// checkProxies reports a proxy, among a measure's valuations, that would train on more points than its
// surrogate takes under one of the measure's sets of scenarios.
func (e *Engine) checkProxies(valuations, sets []string) {
	for _, address := range valuations {
		for _, setAddress := range sets {
			v, set := e.Valuations[address], e.Scenarios[setAddress]
			if v != nil && set != nil {
				v.CheckPoints(set, e.diags)
			}
		}
	}
}
