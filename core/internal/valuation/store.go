package valuation

import (
	"fmt"
	"math"
	"sync"

	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/scenario"
)

// Store shares the surrogates of single trades among the valuations of a run, so that an instrument is
// learnt once whatever quantities are held of it. The zero value is ready.
type Store struct {
	learners sync.Map // by learnerKey
}

// learnerKey is all that the surrogate of a single trade depends on, which leaves out its quantity.
type learnerKey struct {
	states     scenario.Key
	proxy      string
	instrument string
}

// find returns what was learnt of another quantity of a learner's trade.
func (s *Store) find(l *learner, states *scenario.States) (other learner, found bool) {
	if !l.reusable() {
		return learner{}, false
	}
	value, _ := s.learners.Load(l.key(states))
	other, found = value.(learner)
	return other, found
}

// offer keeps a copy of a trained learner, if it is the first that could serve others.
func (s *Store) offer(l *learner, states *scenario.States) {
	if l.reusable() && l.summary.Method == BySurrogate {
		s.learners.LoadOrStore(l.key(states), *l)
	}
}

// reusable reports whether the group is one trade, whose surrogate would serve any quantity of it.
func (l *learner) reusable() bool {
	p := l.proxy
	plain := p.Saved == nil && p.ControlBook == nil && len(p.LowFidelity) == 0
	return p.Split == "trade" && plain && l.group.trades[0].Quantity != 0
}

func (l *learner) key(states *scenario.States) learnerKey {
	p := l.proxy
	return learnerKey{
		states:     states.Key,
		proxy:      fmt.Sprint(p.Address, p.Points, p.Tolerance, p.MaxPoints, p.Audit),
		instrument: l.group.trades[0].Instrument(),
	}
}

// adopt takes over what was learnt of another quantity of the same trade.
func (l *learner) adopt(other learner) {
	ratio := l.group.trades[0].Quantity / other.group.trades[0].Quantity
	other.scale *= ratio
	other.summary.RMSE *= math.Abs(ratio)
	other.audit.gaps = scaled(ratio, other.audit.gaps)
	other.audit.residuals = scaled(ratio, other.audit.residuals)

	other.group = l.group
	other.batches = l.batches
	other.proxy = l.proxy
	other.summary.Trade = l.summary.Trade
	other.summary.Reused = true
	other.spent = pricing.Spent{Pricings: other.spent.Pricings} // the same count as training, but no time
	*l = other
}
