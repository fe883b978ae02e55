package valuation

import (
	"slices"

	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/scenario"
)

// group is the trades that one surrogate stands for.
type group struct {
	trades  []*pricing.Trade
	inputs  []string    // their factors that move
	cluster int         // the index of the first group with which it shares a factor, however indirectly
	saved   *savedGroup // if it comes from a file
}

// movingFactors returns the factors whose level is not the same in all states.
func movingFactors(states *scenario.States) map[string]bool {
	moving := map[string]bool{}
	for name, levels := range states.Levels {
		moving[name] = slices.ContainsFunc(levels, func(x float64) bool { return x != levels[0] })
	}
	return moving
}

// split divides trades into groups, in the order of their first trades.
func split(trades []*pricing.Trade, moving map[string]bool, how string) (groups []group) {
	inputsOf := func(trades ...*pricing.Trade) []string {
		return slices.DeleteFunc(pricing.FactorsOf(trades), func(name string) bool { return !moving[name] })
	}
	if how == "none" {
		return []group{{trades: trades, inputs: inputsOf(trades...)}}
	}

	// Factors that meet in a trade are joined. The empty name gathers trades that do not move.
	parent, anchors := map[string]string{}, make([]string, len(trades))
	root := func(name string) string {
		for parent[name] != "" {
			name = parent[name]
		}
		return name
	}
	for i, t := range trades {
		for _, name := range t.Factors() {
			if !moving[name] {
				continue
			}
			if anchors[i] == "" {
				anchors[i] = root(name)
			} else if other := root(name); other != anchors[i] {
				parent[other] = anchors[i]
			}
		}
	}

	first := map[string]int{}
	for i, t := range trades {
		cluster, seen := first[root(anchors[i])]
		if !seen {
			cluster, first[root(anchors[i])] = len(groups), len(groups)
		}
		if seen && how != "trade" {
			groups[cluster].trades = append(groups[cluster].trades, t)
		} else {
			groups = append(groups, group{trades: []*pricing.Trade{t}, cluster: cluster})
		}
	}
	for i := range groups {
		groups[i].inputs = inputsOf(groups[i].trades...)
	}
	return groups
}
