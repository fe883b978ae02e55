package valuation

import (
	"context"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/portfolio"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Trade is a trade with its pricer.
type Trade struct {
	*portfolio.Trade
	Pricer *host.Instance

	product         *wire.Product
	wire            *wire.Trade
	price, stdError float64 // today, once the book has been priced
}

// Position describes the trade to a measure. Its book must have been priced today.
func (t *Trade) Position() *wire.Position {
	p := &wire.Position{
		Id: t.ID, Product: t.product.GetName(), NettingSet: t.NettingSet, Labels: map[string]string{},
		Pricer: t.Pricer.Label, Quantity: t.Quantity, Price: t.price, StdError: t.stdError,
	}
	for i, column := range t.Row.Table().Columns {
		key := table.Key(column)
		if cell := t.Row.Cell(i); cell != "" && !slices.Contains(portfolio.Columns, key) && schema.Find(t.product.GetTerms(), key) == nil {
			p.Labels[column] = cell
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

	market *market.Market
	lots   []*lot
	today  *float64
	exact  map[*scenario.States]*exactValues
}

type exactValues struct {
	values []float64
	known  []bool
}

func (b *Book) allLots() []*lot {
	if b.lots == nil {
		b.lots = makeLots(b.Trades, b.market)
	}
	return b.lots
}

// Today prices every trade in today's market, and returns the book's value.
func (b *Book) Today(ctx context.Context) (float64, error) {
	if b.today != nil {
		return *b.today, nil
	}
	lots, total := b.allLots(), 0.0
	today := &scenario.States{Count: 1, Describe: func(int) string { return "in today's market" }}
	priceLot := func(ctx context.Context, i int) (sum float64, err error) {
		prices, stdErrs, err := lots[i].byTrade(ctx, today, 0)
		if err != nil {
			return 0, err
		}
		for j, t := range lots[i].trades {
			t.price, t.stdError = prices[j], stdErrs[j]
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
	if b.exact == nil {
		b.exact = map[*scenario.States]*exactValues{}
	}
	if b.exact[states] == nil {
		b.exact[states] = &exactValues{make([]float64, states.Count), make([]bool, states.Count)}
	}
	memo := b.exact[states]
	missing := slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return memo.known[row] })
	values, err := price(ctx, b.allLots(), states.Pick(missing, nil))
	if err != nil {
		return nil, err
	}
	for i, row := range missing {
		memo.values[row], memo.known[row] = values[i], true
	}
	return stats.Pick(memo.values, rows), nil
}
