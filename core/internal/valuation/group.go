package valuation

import (
	"fmt"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/scenario"
)

// GroupFit says how one group of trades was valued.
type GroupFit struct {
	Factors           []string `json:"factors"`
	Trades            int      `json:"trades"`
	Trade             string   `json:"trade,omitempty"` // if there is only one
	Method            Method   `json:"method"`
	Points            int      `json:"points"`                        // that the surrogate was last trained on
	LowFidelityPoints []int    `json:"low_fidelity_points,omitempty"` // likewise, at each low fidelity
	Audited           int      `json:"audited"`                       // states that its last audit priced
	Reused            bool     `json:"reused,omitempty"`              // it was fitted for another quantity of the trade
	Loaded            bool     `json:"loaded,omitempty"`              // from a saved proxy
	Outside           int      `json:"outside,omitempty"`             // states beyond its range, which were repriced
	Revaluations      float64  `json:"revaluations"`                  // pricings for each trade
	RMSE              float64  `json:"rmse"`                          // root mean square error, out of sample
	RelativeError     float64  `json:"relative_error"`                // RMSE over the value's standard deviation
}

// Method is the way in which a group was valued.
type Method string

// The methods. All but BySurrogate are exact.
const (
	BySurrogate Method = "surrogate"
	Constant    Method = "constant"  // none of its factors moves
	Cheaper     Method = "full"      // there are too few scenarios for a surrogate to pay
	FellBack    Method = "fell_back" // the audit still failed at max_points
	NotSaved    Method = "not_saved" // the loaded proxy has no model for these states
)

func (g GroupFit) String() string {
	switch n := len(g.Factors); {
	case g.Trade != "":
		return fmt.Sprintf("trade %q", g.Trade)
	case n == 0:
		return "the trades that do not move"
	case n == 1:
		return "the trades on " + g.Factors[0]
	default:
		return fmt.Sprintf("the trades on %s and %d other factors", g.Factors[0], n-1)
	}
}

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
		moving[name] = len(levels) > 0 && !allEqual(levels, levels[0])
	}
	return moving
}

// split divides trades into groups, in the order of their first trades. how is the proxy's split setting.
func split(trades []*pricing.Trade, moving map[string]bool, how string) []group {
	if how == "none" {
		return []group{{trades: trades, inputs: movingInputs(trades, moving)}}
	}

	var groups []group
	firstGroup := map[string]int{} // of each component
	for i, component := range connectedComponents(trades, moving) {
		cluster, seen := firstGroup[component]
		if !seen {
			cluster = len(groups)
			firstGroup[component] = cluster
		}
		if seen && how != "trade" {
			groups[cluster].trades = append(groups[cluster].trades, trades[i])
		} else {
			groups = append(groups, group{trades: []*pricing.Trade{trades[i]}, cluster: cluster})
		}
	}
	for i := range groups {
		groups[i].inputs = movingInputs(groups[i].trades, moving)
	}
	return groups
}

// movingInputs returns the factors that some trades read and that move, sorted.
func movingInputs(trades []*pricing.Trade, moving map[string]bool) []string {
	return slices.DeleteFunc(pricing.FactorsOf(trades), func(name string) bool { return !moving[name] })
}

// connectedComponents labels each trade, so that trades which share a moving factor, however indirectly,
// have the same label. It is union-find over the factors. Trades that do not move get the empty label.
func connectedComponents(trades []*pricing.Trade, moving map[string]bool) []string {
	parent := map[string]string{}
	root := func(name string) string {
		for parent[name] != "" {
			name = parent[name]
		}
		return name
	}
	labels := make([]string, len(trades))
	for i, t := range trades {
		for _, name := range t.Factors() {
			if !moving[name] {
				continue
			}
			other := root(name)
			if labels[i] == "" {
				labels[i] = other
			} else if other != labels[i] {
				parent[other] = labels[i]
			}
		}
	}
	for i, label := range labels {
		labels[i] = root(label)
	}
	return labels
}
