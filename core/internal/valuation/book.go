package valuation

import (
	"context"
	"slices"
	"time"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/portfolio"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Trade is a trade with its pricer.
type Trade struct {
	*portfolio.Trade
	Pricer *host.Instance

	index           int       // in the portfolio
	payments        []float64 // their times, ascending
	factors         []string  // sorted
	cheap           bool      // its pricer stands in for a better one
	product         *wire.Product
	wire            *wire.Trade
	price, stdError float64 // today, once the book has been priced

	cash *tradeCash // once a measure has asked for it
}

// Position describes the trade to a measure. Its book must have been priced today.
func (t *Trade) Position() *wire.Position {
	p := &wire.Position{
		Id: t.ID, Product: t.product.GetName(), NettingSet: t.NettingSet, Counterparty: t.Counterparty, Multiplier: t.Multiplier,
		Pricer: t.Pricer.Label, Quantity: t.Quantity, Price: t.price, StdError: t.stdError, Payments: t.payments,
		Factors: t.factors, TermsJson: t.wire.GetTermsJson(),
	}
	for i, key := range t.Row.Table().Keys {
		if cell := t.Row.Cell(i); cell != "" && !slices.Contains(portfolio.Columns, key) && schema.Find(t.product.GetTerms(), key) == nil {
			p.Labels = with(p.Labels, t.Row.Table().Columns[i], cell)
		}
	}
	return p
}

// Product returns the name of the trade's product, as its pricer spells it.
func (t *Trade) Product() string { return t.product.GetName() }

// Book is a portfolio with its pricers. It remembers every exact value that it has found,
// and valuations that differ only in their proxy share one.
type Book struct {
	Trades []*Trade

	market  *market.Market
	lots    []*lot
	today   *float64
	read    []string // factors
	exact   map[scenario.Key]*exactValues
	store   *Store
	subsets map[string]*Book
	cash    *Cash // once a measure has asked for it
}

type exactValues struct {
	values []float64
	known  []bool
	priced int
	took   time.Duration
}

func (b *Book) allLots() []*lot {
	if b.lots == nil {
		b.lots = makeLots(b.Trades, b.market)
	}
	return b.lots
}

// tradesLike returns those of the book's trades that are among the given ones, which may come
// from another book of the same portfolio. A nil book has none.
func (b *Book) tradesLike(trades []*Trade) (own []*Trade) {
	for i := 0; b != nil && i < len(trades); i++ {
		if at, found := slices.BinarySearchFunc(b.Trades, trades[i].index, func(t *Trade, index int) int { return t.index - index }); found {
			own = append(own, b.Trades[at])
		}
	}
	return own
}

func (b *Book) lotsLike(trades []*Trade) []*lot {
	if own := b.tradesLike(trades); own != nil {
		return makeLots(own, b.market)
	}
	return nil
}

// Factors returns the factors that the trades read, with today's levels.
func (b *Book) Factors() map[string]float64 { return b.market.Extract(b.factors(), nil).GetLevels() }

// LastTime returns the time of the trades' last payment.
func (b *Book) LastTime() (last float64) {
	for _, t := range b.Trades {
		for _, time := range t.payments {
			last = max(last, time)
		}
	}
	return last
}

func (b *Book) factors() []string {
	if b.read == nil {
		b.read = append([]string{}, factorsOf(b.Trades)...)
	}
	return b.read
}

// Today prices every trade in today's market, and returns the book's value.
func (b *Book) Today(ctx context.Context) (float64, error) {
	if b.today != nil {
		return *b.today, nil
	}
	lots, total := b.allLots(), 0.0
	today := &scenario.States{Count: 1, Describe: func(int) string { return "in today's market" }}
	priceLot := func(ctx context.Context, i int) (sum float64, err error) {
		prices, stdErrs, err := lots[i].byTrade(ctx, today, parallel.Range{To: 1})
		if err != nil {
			return 0, err
		}
		for j, t := range lots[i].trades {
			if t.price = prices[j][0]; stdErrs[j] != nil {
				t.stdError = stdErrs[j][0]
			}
			sum += float64(t.Quantity * t.price) // as a plugin sums, so that no shock means no loss
		}
		return sum, nil
	}
	if err := parallel.Ordered(ctx, len(lots), priceLot, func(_ int, sum float64) { total += sum }); err != nil {
		return 0, err
	}
	b.today = &total
	return total, checkTotals([]float64{total}, today)
}

// Exact returns the book's value in the given rows of some states, by full repricing.
func (b *Book) Exact(ctx context.Context, states *scenario.States, rows []int) ([]float64, error) {
	memo := b.exact[states.Key]
	if memo == nil {
		memo = &exactValues{}
		b.exact = with(b.exact, states.Key, memo)
	}
	defer clock(&memo.took)()
	// Along paths only whole dates are kept, not those of a branch, and only while there is room.
	if memo.values == nil && states.Set.Paths() && (states.Set.Branched() || len(rows) < min(states.Count, wire.ChunkSize) || !b.store.reserve(states.Count)) {
		memo.priced += len(rows)
		return price(ctx, b.allLots(), states.Pick(rows, b.factors()))
	}
	if memo.values == nil {
		memo.values, memo.known = make([]float64, states.Count), make([]bool, states.Count)
	}
	missing := slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return memo.known[row] })
	memo.priced += len(missing)
	values, err := price(ctx, b.allLots(), states.Pick(missing, b.factors()))
	if err != nil {
		return nil, err
	}
	for i, row := range missing {
		memo.values[row], memo.known[row] = values[i], true
	}
	return stats.Pick(memo.values, rows), nil
}

// ExactCost returns what it took to find the exact values in so many of some states.
func (b *Book) ExactCost(states scenario.Key, rows int) Spent {
	spent := Spent{Pricings: rows * len(b.Trades)}
	if memo := b.exact[states]; memo != nil && memo.priced > 0 {
		spent.Pricing = time.Duration(float64(memo.took) * min(float64(rows)/float64(memo.priced), 1))
	}
	return spent
}

// Shares returns each trade's exact value, summed over some states with weights.
func (b *Book) Shares(ctx context.Context, states *scenario.States, weights []float64) ([]float64, error) {
	shares := b.newShares()
	return b.ownShares(shares, addShares(ctx, shares, b.allLots(), states, weights))
}

// newShares returns a slice with a place for each trade at its index in the portfolio.
func (b *Book) newShares() []float64 { return make([]float64, b.Trades[len(b.Trades)-1].index+1) }

func (b *Book) ownShares(shares []float64, err error) ([]float64, error) {
	for i, t := range b.Trades {
		shares[i] = shares[t.index]
	}
	return shares[:len(b.Trades)], err
}
