package sdk

import (
	"math"

	"github.com/krigo-risk/krigo/internal/factor"
)

// Moment is how near two times must be, in years, to count as one.
const Moment = factor.Moment

// At is the factor's level at a time in years, even if that is no date of a path. It has that level
// in states from then until the second time, and today's level in earlier states and under instant shocks.
// The first time must not be before today.
func (f Factor) At(time, until float64) Factor {
	return Factor(factor.Memory{Kind: factor.Observed, Owner: string(f), Low: time, High: until}.Name())
}

// Memory is something of its past that a path remembers for a trade: a factor's level at a time, or
// whether it has touched a barrier.
type Memory struct {
	Column Factor // under which it is kept
	Of     Factor

	// A barrier's column becomes 1 once the factor is at or below Low, or at or above High. Either may be infinite.
	Barrier   bool
	Low, High float64

	Time float64 // of any other, in years
}

// Memory says what a factor remembers, if it is such as [Factor.At], [Currency.Fixing] and [Equity.TouchedBelow] return.
func (f Factor) Memory() (Memory, bool) {
	parsed, ok := factor.ParseMemory(string(f))
	if !ok {
		return Memory{}, false
	}
	m := Memory{Column: f, Of: Factor(parsed.Source()), Low: math.Inf(-1), High: math.Inf(1), Time: parsed.Low}
	if parsed.Kind == factor.Touched {
		m.Barrier, m.Low, m.High, m.Time = true, parsed.Low, parsed.High, 0
	}
	return m, true
}

// IsFixing reports whether the factor is a [Currency.Fixing].
func (f Factor) IsFixing() bool { return factor.KindOf(string(f)) == factor.Fixing }

// IsState reports whether the factor is a variable of some trade's [PathState].
func (f Factor) IsState() bool { return factor.KindOf(string(f)) == factor.State }

// IsHidden reports whether the factor is one of a generator's own: see [Plan].
func (f Factor) IsHidden() bool { return f != Discount && factor.KindOf(string(f)) == factor.Path }
