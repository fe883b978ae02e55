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
		if v.subsets == nil {
			v.subsets = map[string]*Valuation{}
		}
		v.subsets[key] = &Valuation{
			Book: v.Book.Subset(positions), Address: v.Address, Proxy: v.Proxy, Store: v.Store, Whole: v,
		}
	}
	return v.subsets[key]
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
