package valuation

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// Subset returns the valuation of the trades at some ascending positions.
func (v *Valuation) Subset(positions []int) *Valuation {
	if len(positions) == len(v.Trades) {
		return v
	}
	key := fmt.Sprint(positions)
	if v.subsets[key] == nil {
		if v.Book.subsets[key] == nil {
			book := &Book{market: v.market, store: v.store}
			for _, i := range positions {
				book.Trades = append(book.Trades, v.Trades[i])
			}
			v.Book.subsets = with(v.Book.subsets, key, book)
		}
		v.subsets = with(v.subsets, key, &Valuation{Book: v.Book.subsets[key], Address: v.Address, Proxy: v.Proxy, Whole: v})
	}
	return v.subsets[key]
}

func with[K comparable, V any](m map[K]V, key K, value V) map[K]V {
	if m == nil {
		m = map[K]V{}
	}
	m[key] = value
	return m
}

// AllFits returns the fits of the valuation and of its subsets, by scenarios and time.
func (v *Valuation) AllFits() []*Fit {
	fits := slices.Clone(v.fits)
	for _, key := range slices.Sorted(maps.Keys(v.subsets)) {
		fits = append(fits, v.subsets[key].AllFits()...)
	}
	slices.SortStableFunc(fits, func(a, b *Fit) int {
		return cmp.Or(cmp.Compare(a.Set.Address, b.Set.Address), cmp.Compare(a.Time, b.Time))
	})
	return fits
}
