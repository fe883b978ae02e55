package saccr

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/plugins/internal/calendar"
	"github.com/krigo-risk/krigo/sdk"
)

type hedgingRow struct {
	NettingSet string  `krigo:"netting_set"`
	Class      string  `krigo:"asset_class"`
	HedgingSet string  `krigo:"hedging_set"`
	Trades     int     `krigo:"trades"`
	AddOn      float64 `krigo:"add_on" unit:"money"`
}

// aggregate returns the add-on of each hedging set, and sets each row's contribution to it.
// Every such add-on is √(aᵀ·ρ·a), for the trades' own add-ons a and correlations ρ.
func aggregate(trades []trade, rows []tradeRow) (sets []hedgingRow) {
	members := map[hedgingRow][]int{}
	for i, row := range rows {
		key := hedgingRow{NettingSet: row.NettingSet, Class: row.Class, HedgingSet: row.HedgingSet}
		members[key] = append(members[key], i)
	}
	sets = slices.SortedFunc(maps.Keys(members), func(a, b hedgingRow) int {
		return cmp.Or(cmp.Compare(a.Class, b.Class), cmp.Compare(a.HedgingSet, b.HedgingSet))
	})
	for i, set := range sets {
		sets[i].Trades = len(members[set])
		sets[i].AddOn = hedgingSetAddOn(set.Class, members[set], trades, rows)
	}
	return sets
}

// hedgingSetAddOn returns the add-on A of the trades at some indices. By Euler's rule, it sets the
// contribution of the trade i to aᵢ·(ρ·a)ᵢ / A.
func hedgingSetAddOn(class string, members []int, trades []trade, rows []tradeRow) float64 {
	var addOns pool = &entities{own: map[string]float64{}}
	if class == "rates" {
		addOns = &buckets{}
	}
	for _, i := range members {
		addOns.add(trades[i], rows[i].AddOn)
	}
	square := 0.0
	for _, i := range members {
		rows[i].Contribution = rows[i].AddOn * addOns.correlated(trades[i])
		square += rows[i].Contribution
	}
	addOn := math.Sqrt(max(square, 0))
	for _, i := range members {
		if addOn == 0 {
			rows[i].Contribution = 0
		} else {
			rows[i].Contribution /= addOn
		}
	}
	return addOn
}

// pool is the add-ons of a hedging set's trades.
type pool interface {
	add(t trade, addOn float64)

	// correlated returns their sum, each weighted by its correlation with a trade.
	correlated(t trade) float64
}

// buckets are the rate trades that end in under 1, in 1 to 5, and in over 5 years.
type buckets [3]float64

// bucketOf puts an end of exactly one or five years in the middle bucket (CRE52.57).
func bucketOf(t trade) int {
	switch {
	case compareWithYears(t.End, 1) < 0:
		return 0
	case compareWithYears(t.End, 5) <= 0:
		return 1
	}
	return 2
}

// compareWithYears returns −1, 0 or 1 as a time is before, at or after a whole number of years from
// today. A date is compared with today's anniversary, since a leap day would tip a count of days.
func compareWithYears(t sdk.Time, years int) int {
	if t.Date.IsZero() {
		return cmp.Compare(t.Years, float64(years))
	}
	anniversary := calendar.AddMonths(calendar.AsOf(t), 12*years)
	return t.Date.Compare(anniversary)
}

func (b *buckets) add(t trade, addOn float64) { b[bucketOf(t)] += addOn }

// bucketCorrelations are half the cross terms of the offset formula, 1.4 and 0.6 (CRE52.57).
var bucketCorrelations = [3][3]float64{{1, 0.7, 0.3}, {0.7, 1, 0.7}, {0.3, 0.7, 1}}

func (b *buckets) correlated(t trade) float64 {
	rho := bucketCorrelations[bucketOf(t)]
	return rho[0]*b[0] + rho[1]*b[1] + rho[2]*b[2]
}

// entities share one systematic factor. The trades on a currency pair have nothing else. For each
// entity's add-on Aₖ and its correlation ρₖ with that factor, the hedging set's add-on is:
//
//	√((Σ ρₖ·Aₖ)² + Σ (1 − ρₖ²)·Aₖ²)
type entities struct {
	systematic float64
	own        map[string]float64
}

func (e *entities) add(t trade, addOn float64) {
	p, _ := t.parameters()
	e.systematic += p.correlation * addOn
	e.own[t.entity()] += addOn
}

func (e *entities) correlated(t trade) float64 {
	p, _ := t.parameters()
	return p.correlation*e.systematic + (1-p.correlation*p.correlation)*e.own[t.entity()]
}
