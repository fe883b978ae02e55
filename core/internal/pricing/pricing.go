// Package pricing values a portfolio by full repricing. It knows no product, no formula and no surrogate.
//
// A [Router] gives each trade to a pricer, and returns a [Book]. The book prices all its trades in market
// states and remembers the values. It also asks pricers what they declare about a trade: its cash, and its
// regulatory legs. [Batches] price any part of a book and remember nothing, which is what a proxy trains on.
//
// A price is for one unit of a trade. A value is a price times a quantity, or a sum of those.
package pricing

import (
	"time"
)

// Spent is the cost of some work.
type Spent struct {
	Pricings                     int // of single trades in single states, at full fidelity
	Pricing, Fitting, Predicting time.Duration
}

// Add adds more to it.
func (s *Spent) Add(more Spent) {
	s.Pricings += more.Pricings
	s.Pricing += more.Pricing
	s.Fitting += more.Fitting
	s.Predicting += more.Predicting
}

// Budget bounds the exact values along paths that the books of a run keep between them. The zero value
// is ready.
type Budget struct {
	values int // kept so far
}

// maxValues is 256 MiB of them. Beyond that, a date is priced again if a second measure wants it.
const maxValues = 1 << 25

// reserve takes room for so many more values, and reports whether there was any.
func (b *Budget) reserve(n int) bool {
	if b.values+n > maxValues {
		return false
	}
	b.values += n
	return true
}

// with sets a key in a map that may be nil, and returns the map.
func with[K comparable, V any](m map[K]V, key K, value V) map[K]V {
	if m == nil {
		m = map[K]V{}
	}
	m[key] = value
	return m
}
