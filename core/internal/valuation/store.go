package valuation

import (
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/scenario"
)

// Store is what the valuations of a run keep between them. The zero value is ready.
type Store struct {
	learners sync.Map // of single trades, by learnerKey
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
		t.Instrument(),
	}
	return key, p.Split == "trade" && p.Saved == nil && p.ControlBook == nil && len(p.Crude) == 0 && t.Quantity != 0
}

// adopt takes over what was learnt of another quantity of the same trade.
func (l *learner) adopt(other learner) {
	ratio := l.trades[0].Quantity / other.trades[0].Quantity
	other.group, other.batches, other.Proxy, other.Trade, other.Reused = l.group, l.batches, l.Proxy, l.Trade, true
	other.scale, other.RMSE = other.scale*ratio, other.RMSE*math.Abs(ratio)
	other.audit.gaps, other.audit.misses = scaled(ratio, other.audit.gaps), scaled(ratio, other.audit.misses)
	other.spent = pricing.Spent{Pricings: other.spent.Pricings}
	*l = other
}

func scaled(by float64, x []float64) []float64 { return floats.ScaleTo(make([]float64, len(x)), by, x) }
