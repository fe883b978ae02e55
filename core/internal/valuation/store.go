package valuation

import (
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/scenario"
)

// Store is what the valuations of a run keep between them. The zero value is ready.
type Store struct {
	values   int      // exact ones that books have kept along paths
	learners sync.Map // of single trades, by learnerKey
}

// maxValues is 256 MiB of them. Beyond that, a date is priced again if a second measure wants it.
const maxValues = 1 << 25

// reserve reports whether there is room to keep so many more values.
func (s *Store) reserve(n int) bool {
	if s.values+n > maxValues {
		return false
	}
	s.values += n
	return true
}

// learnerKey is all that the surrogate of a single trade depends on, which leaves out its quantity.
type learnerKey struct {
	states     scenario.Key
	proxy      string
	instrument string
}

// reusable returns the key of a group whose surrogate would serve any quantity of its trade.
func (l *learner) reusable(states *scenario.States) (key learnerKey, ok bool) {
	t, p := l.trades[0], l.Proxy
	key = learnerKey{
		states.Key, fmt.Sprint(p.Address, p.Points, p.Tolerance, p.MaxPoints, p.Audit),
		fmt.Sprint(t.Pricer.Label, " ", t.wire.GetProduct(), string(t.wire.GetTermsJson())),
	}
	return key, p.Split == "trade" && p.Saved == nil && p.ControlBook == nil && len(p.Crude) == 0 && t.Quantity != 0
}

// adopt takes over what was learnt of another quantity of the same trade.
func (l *learner) adopt(other learner) {
	ratio := l.trades[0].Quantity / other.trades[0].Quantity
	other.group, other.lots, other.Proxy, other.Trade, other.Reused = l.group, l.lots, l.Proxy, l.Trade, true
	other.scale, other.RMSE = other.scale*ratio, other.RMSE*math.Abs(ratio)
	other.audit.gaps, other.audit.misses = scaled(ratio, other.audit.gaps), scaled(ratio, other.audit.misses)
	other.spent = Spent{Pricings: other.spent.Pricings}
	*l = other
}

func scaled(by float64, x []float64) []float64 { return floats.ScaleTo(make([]float64, len(x)), by, x) }
