// Package nettingset follows a portfolio's netting sets, and their collateral, along paths.
package nettingset

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/sdk"
)

// Instant is long enough for a payment to be past, and too short for the market to move.
const Instant = 10 * sdk.Moment

// Set is the trades whose values net, and what they are worth now.
type Set struct {
	Name      string
	Positions []sdk.Position
	Valuation sdk.Valuation
	Today     float64

	indices []int          // in the portfolio
	without *sdk.Valuation // trades that are to be taken out again
}

// Sets returns a portfolio's netting sets by name. Trades that name none net together.
func Sets(ctx context.Context, v sdk.Valuation) (sets []Set, err error) {
	positions, err := v.Positions(ctx)
	if err != nil {
		return nil, err
	}
	byName := map[string]Set{}
	for i, p := range positions {
		s := byName[p.NettingSet]
		s.Name = p.NettingSet
		s.Positions = append(s.Positions, p)
		s.indices = append(s.indices, i)
		s.Today += p.Quantity * p.Price
		byName[s.Name] = s
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		s := byName[name]
		if s.Valuation, err = v.Subset(ctx, s.indices); err != nil {
			return nil, err
		}
		sets = append(sets, s)
	}
	return sets, nil
}

// Life returns the time of the set's last payment, which is infinite if some trade has none.
func (s Set) Life() (life float64) {
	for _, p := range s.Positions {
		if len(p.Payments) == 0 {
			return math.Inf(1)
		}
		life = max(life, slices.Max(p.Payments))
	}
	return life
}

// Without returns the set less one of its positions, of the portfolio v.
func (s Set) Without(ctx context.Context, v sdk.Valuation, position int) (Set, error) {
	alone, err := v.Subset(ctx, s.indices[position:position+1])
	s.without = &alone
	s.Today -= s.Positions[position].Quantity * s.Positions[position].Price
	return s, err
}

// values returns the set's value on each path, and then its exact value on the first few.
func (s Set) values(ctx context.Context, at sdk.Scenarios, audited int) ([]float64, error) {
	of := func(v sdk.Valuation) ([]float64, error) {
		values, err := v.Values(ctx, at)
		if err != nil || audited == 0 {
			return values.Values, err
		}
		exact, err := v.Reprice(ctx, at.Only(First(audited)))
		return append(values.Values, exact...), err
	}
	values, err := of(s.Valuation)
	if err != nil || s.without == nil {
		return values, err
	}
	less, err := of(*s.without)
	for i := range less {
		values[i] -= less[i]
	}
	return values, err
}

// First returns the rows from 0 up to n.
func First(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}
