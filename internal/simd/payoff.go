package simd

// Combine says how an option makes one level of its weighted assets.
type Combine int

// The ways to combine assets.
const (
	Sum Combine = iota
	Max
	Min
)

// Term is an asset's growth factor on a simulated path. A path is a run of terms, of which
// only the last has Last set.
type Term struct {
	Growth float64
	Asset  uint32
	Last   bool
}

// StateBlock is how many states Payoff.Total takes at a time.
const StateBlock = 96

// Payoff is max(level − Strike, 0), where level combines weight × growth over the
// terms of a path. A put is a call on the negatives.
type Payoff struct {
	Combine Combine
	Strike  float64
}

// Total sets dst[from:to] to the payoff summed over the paths, in their order, in those
// states of a block. It may change the rest of dst. Weights are indexed by asset and state,
// and every term's asset must be among them: that is not checked.
func (p Payoff) Total(dst *[StateBlock]float64, from, to int, weights [][StateBlock]float64, paths []Term) {
	clear(dst[from:to])
	if len(paths) > 0 && paths[len(paths)-1].Last {
		payoffTotal(p, dst, from, to, weights, paths)
	}
}

var payoffTotal = payoffTotalGo

func payoffTotalGo(p Payoff, dst *[StateBlock]float64, from, to int, weights [][StateBlock]float64, paths []Term) {
	var block [StateBlock]float64
	levels, first := block[from:to], true
	for _, term := range paths {
		for i, weight := range weights[term.Asset][from:to] {
			switch x := float64(weight * term.Growth); {
			case first:
				levels[i] = x
			case p.Combine == Sum:
				levels[i] += x
			case p.Combine == Max:
				levels[i] = max(levels[i], x)
			default:
				levels[i] = min(levels[i], x)
			}
		}
		if first = term.Last; term.Last {
			for i, level := range levels {
				dst[from+i] += max(level-p.Strike, 0)
			}
		}
	}
}
