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
	for _, set := range slices.SortedFunc(maps.Keys(members), func(a, b hedgingRow) int {
		return cmp.Or(cmp.Compare(a.Class, b.Class), cmp.Compare(a.HedgingSet, b.HedgingSet))
	}) {
		var pool pool = &entities{own: map[string]float64{}}
		if set.Class == "rates" {
			pool = &buckets{}
		}
		own, square := members[set], 0.0
		for _, i := range own {
			pool.add(trades[i], rows[i].AddOn)
		}
		for _, i := range own {
			rows[i].Contribution = rows[i].AddOn * pool.correlated(trades[i])
			square += rows[i].Contribution
		}
		set.Trades, set.AddOn = len(own), math.Sqrt(max(square, 0))
		for _, i := range own {
			if rows[i].Contribution /= set.AddOn; set.AddOn == 0 {
				rows[i].Contribution = 0
			}
		}
		sets = append(sets, set)
	}
	return sets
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

func (b *buckets) correlated(t trade) float64 {
	rho := [3][3]float64{{1, 0.7, 0.3}, {0.7, 1, 0.7}, {0.3, 0.7, 1}}[bucketOf(t)]
	return rho[0]*b[0] + rho[1]*b[1] + rho[2]*b[2]
}

// entities share one systematic factor. The trades on a currency pair have nothing else.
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
