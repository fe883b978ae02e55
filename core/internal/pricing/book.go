package pricing

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Book is a portfolio with its pricers. It remembers every exact value that it has found,
// and valuations that differ only in their proxy share one.
type Book struct {
	Trades []*Trade

	market *market.Market
	budget *Budget

	// Each of these is found when it is first wanted.
	batches Batches
	today   *float64
	factors []string
	exact   map[scenario.Key]*exactValues
	subsets map[string]*Book
	cash    *Cash
}

// exactValues is what has been priced of one date of one set of scenarios.
type exactValues struct {
	values []float64 // nil if they are not kept
	known  []bool
	priced int // states, counting those that were not kept
	took   time.Duration
}

func (b *Book) allBatches() Batches {
	if b.batches == nil {
		b.batches = makeBatches(b.Trades, b.market)
	}
	return b.batches
}

// Matching returns those of the book's trades that are among the given ones, which may come
// from another book of the same portfolio. A nil book has none.
func (b *Book) Matching(trades []*Trade) (own []*Trade) {
	if b == nil {
		return nil
	}
	compare := func(t *Trade, index int) int { return t.index - index }
	for _, t := range trades {
		if at, found := slices.BinarySearchFunc(b.Trades, t.index, compare); found {
			own = append(own, b.Trades[at])
		}
	}
	return own
}

// BatchesOf returns the book's trades that match the given ones, ready to be priced. It returns nil if
// there are none.
func (b *Book) BatchesOf(trades []*Trade) Batches {
	own := b.Matching(trades)
	if own == nil {
		return nil
	}
	return makeBatches(own, b.market)
}

// Subset returns the book of the trades at some ascending positions. The same positions give the same
// book, so its exact values are found once.
func (b *Book) Subset(positions []int) *Book {
	key := fmt.Sprint(positions)
	if b.subsets[key] == nil {
		subset := &Book{market: b.market, budget: b.budget}
		for _, i := range positions {
			subset.Trades = append(subset.Trades, b.Trades[i])
		}
		b.subsets = with(b.subsets, key, subset)
	}
	return b.subsets[key]
}

// Level returns a factor's level in today's market, or 0 if it has none.
func (b *Book) Level(name string) float64 {
	level, _ := b.market.Level(name)
	return level
}

// Factors returns the factors that the trades read, with today's levels.
func (b *Book) Factors() map[string]float64 {
	return b.market.Extract(b.FactorNames(), nil).GetLevels()
}

// LastTime returns the time of the trades' last payment.
func (b *Book) LastTime() (last float64) {
	for _, t := range b.Trades {
		for _, time := range t.payments {
			last = max(last, time)
		}
	}
	return last
}

// FactorNames returns the factors that the trades read, sorted. It is safe for concurrent use once it has
// been called.
func (b *Book) FactorNames() []string {
	if b.factors == nil {
		b.factors = append([]string{}, FactorsOf(b.Trades)...)
	}
	return b.factors
}

// Today prices every trade in today's market, and returns the book's value.
func (b *Book) Today(ctx context.Context) (float64, error) {
	if b.today != nil {
		return *b.today, nil
	}
	batches := b.allBatches()
	today := &scenario.States{Count: 1, Describe: func(int) string { return "in today's market" }}
	priceBatch := func(ctx context.Context, i int) (sum float64, err error) {
		prices, stdErrs, err := batches[i].byTrade(ctx, today, parallel.Range{To: 1})
		if err != nil {
			return 0, err
		}
		for j, t := range batches[i].trades {
			t.price = prices[j][0]
			if stdErrs[j] != nil {
				t.stdError = stdErrs[j][0]
			}
			sum += float64(t.Quantity * t.price) // as a plugin sums, so that no shock means no loss
		}
		return sum, nil
	}
	total := 0.0
	err := parallel.Ordered(ctx, len(batches), priceBatch, func(_ int, sum float64) { total += sum })
	if err != nil {
		return 0, err
	}
	b.today = &total
	return total, CheckTotals([]float64{total}, today)
}

// Exact returns the book's value in the given rows of some states, by full repricing.
func (b *Book) Exact(ctx context.Context, states *scenario.States, rows []int) ([]float64, error) {
	memo := b.exact[states.Key]
	if memo == nil {
		memo = &exactValues{}
		b.exact = with(b.exact, states.Key, memo)
	}
	start := time.Now()
	defer func() { memo.took += time.Since(start) }()
	if memo.values == nil {
		if !b.makeRoom(states, len(rows)) {
			memo.priced += len(rows)
			return b.allBatches().Value(ctx, states.View(rows, b.FactorNames()))
		}
		memo.values = make([]float64, states.Count)
		memo.known = make([]bool, states.Count)
	}
	missing := slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return memo.known[row] })
	memo.priced += len(missing)
	values, err := b.allBatches().Value(ctx, states.View(missing, b.FactorNames()))
	if err != nil {
		return nil, err
	}
	for i, row := range missing {
		memo.values[row], memo.known[row] = values[i], true
	}
	return stats.Pick(memo.values, rows), nil
}

// makeRoom reports whether the values in some states are to be kept, and charges them to the budget if so.
// Along paths only whole dates are kept, not those of a branch, and only while there is room.
func (b *Book) makeRoom(states *scenario.States, rows int) bool {
	if !states.Set.Paths() {
		return true
	}
	wholeDate := rows >= min(states.Count, wire.ChunkSize)
	if states.Set.Branched() || !wholeDate {
		return false
	}
	return b.budget.reserve(states.Count)
}

// ExactCost returns what it took to find the exact values in so many of some states.
func (b *Book) ExactCost(states scenario.Key, rows int) Spent {
	spent := Spent{Pricings: rows * len(b.Trades)}
	if memo := b.exact[states]; memo != nil && memo.priced > 0 {
		share := min(float64(rows)/float64(memo.priced), 1)
		spent.Pricing = time.Duration(float64(memo.took) * share)
	}
	return spent
}

// Contributions returns each trade's exact value, summed over some states with weights.
func (b *Book) Contributions(ctx context.Context, states *scenario.States, weights []float64) ([]float64, error) {
	sums := b.NewTradeSums()
	err := b.allBatches().AddContributions(ctx, sums, states, weights)
	return sums.Of(b.Trades), err
}

// TradeSums holds a running sum for each trade of a book. Different trades may be added to concurrently.
type TradeSums struct {
	byIndex []float64 // in the portfolio
}

// NewTradeSums returns a sum of 0 for each of the book's trades.
func (b *Book) NewTradeSums() TradeSums {
	last := b.Trades[len(b.Trades)-1]
	return TradeSums{byIndex: make([]float64, last.index+1)}
}

// Add adds an amount to a trade's sum.
func (s TradeSums) Add(t *Trade, amount float64) { s.byIndex[t.index] += amount }

// Of returns the sums of some trades, in their order.
func (s TradeSums) Of(trades []*Trade) []float64 {
	sums := make([]float64, len(trades))
	for i, t := range trades {
		sums[i] = s.byIndex[t.index]
	}
	return sums
}
