package pricing

import (
	"context"
	"fmt"
	"hash/crc32"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// batchSize is small enough to give many cores work, and large enough to repay a call. It fixes
// the order in which values are summed, so it must not depend on the machine. It is the power of two
// above trades/24, from 32 to 1024.
func batchSize(trades int) int { return min(max(32, 1<<bits.Len(uint(trades/24))), 1024) }

// batch is the trades that travel to a pricer together.
type batch struct {
	pricer  *host.Instance
	trades  []*Trade
	factors []string
	market  *wire.Market
}

// Batches is some trades, divided into the batches in which they travel to their pricers.
type Batches []*batch

// FullFidelityTrades counts the trades whose pricer does not stand in for a better one.
func (batches Batches) FullFidelityTrades() int {
	count := 0
	for _, b := range batches {
		for _, t := range b.trades {
			if !t.cheap {
				count++
			}
		}
	}
	return count
}

// makeBatches divides trades by pricer, and then into runs of about batchSize. The batches are in the
// order of their first trades.
func makeBatches(trades []*Trade, m *market.Market) (batches Batches) {
	size := batchSize(len(trades))
	open := map[*host.Instance]*batch{}
	for _, t := range trades {
		b := open[t.Pricer]
		if b == nil || b.endsBefore(t, size) {
			b = &batch{pricer: t.Pricer}
			open[t.Pricer] = b
			batches = append(batches, b)
		}
		b.trades = append(b.trades, t)
	}
	for _, b := range batches {
		b.factors = FactorsOf(b.trades)
		b.market = m.Extract(b.factors, b.factors)
	}
	return batches
}

// endsBefore cuts batches of about a size by their trades' ids, so that a trade which is added or
// removed leaves the other batches, and their cached prices, as they were. This is content-defined
// chunking: once a batch has ¾ of the size, one id in size/4 ends it.
func (b *batch) endsBefore(t *Trade, size int) bool {
	switch n := len(b.trades); {
	case n >= 2*size:
		return true
	case n < 3*size/4:
		return false
	}
	hash := int(crc32.ChecksumIEEE([]byte(t.ID)) >> 8)
	return hash%(size/4) == 0
}

// FactorsOf returns the factors that some trades read, sorted, in a new slice.
func FactorsOf(trades []*Trade) (factors []string) {
	for i, t := range trades {
		if i == 0 || !slices.Equal(t.factors, trades[i-1].factors) {
			factors = append(factors, t.factors...)
		}
	}
	slices.Sort(factors)
	return slices.Compact(factors)
}

func (b *batch) wireTrades() []*wire.Trade {
	trades := make([]*wire.Trade, len(b.trades))
	for i, t := range b.trades {
		trades[i] = t.wire
	}
	return trades
}

// request asks about a range of states. It carries only the factors that the trades read.
func (b *batch) request(states *scenario.States, r parallel.Range) *wire.PriceRequest {
	request := &wire.PriceRequest{
		Market: b.market,
		Trades: b.wireTrades(),
		States: &wire.States{Count: int64(r.Len()), Time: states.Time},
	}
	for _, name := range b.factors {
		if levels := states.Levels[name]; levels != nil {
			request.States.Factors = append(request.States.Factors, name)
			request.States.Levels = append(request.States.Levels, wire.Give(levels[r.From:r.To]))
		}
	}
	return request
}

// byTrade returns each trade's price in some states, and its standard errors or nil.
func (b *batch) byTrade(
	ctx context.Context, states *scenario.States, r parallel.Range,
) (prices, stdErrs [][]float64, err error) {
	request := b.request(states, r)
	request.ByTrade = true
	prices, stdErrs, err = b.pricer.Price(ctx, request)
	if err != nil {
		return nil, nil, err
	}
	for i, t := range b.trades {
		for _, column := range [][]float64{prices[i], stdErrs[i]} {
			if bad := stats.FirstNonFinite(column); bad >= 0 {
				return nil, nil, b.pricer.Misbehaved("returned %v for trade %q (%s) %s",
					column[bad], t.ID, t.Row.At(""), states.Describe(r.From+bad))
			}
		}
	}
	return prices, stdErrs, nil
}

// total returns the batch's value in some states. If one is not finite, it finds the trade.
func (b *batch) total(ctx context.Context, states *scenario.States, r parallel.Range) ([]float64, error) {
	values, _, err := b.pricer.Price(ctx, b.request(states, r))
	if err != nil {
		return nil, err
	}
	total := values[0]
	bad := stats.FirstNonFinite(total)
	if bad < 0 {
		return total, nil
	}
	row := r.From + bad
	if _, _, err := b.byTrade(ctx, states, parallel.Range{From: row, To: row + 1}); err != nil {
		return nil, err
	}
	return nil, b.pricer.Misbehaved("returned %v for trades %q to %q %s",
		total[bad], b.trades[0].ID, b.trades[len(b.trades)-1].ID, states.Describe(row))
}

// eachTask does some work for every batch in every chunk of the states, concurrently. work and collect get
// the batch's position. Results are collected by chunk and then by batch, which fixes the order of sums.
func eachTask[T any](
	ctx context.Context, batches Batches, states *scenario.States,
	work func(context.Context, int, parallel.Range) (T, error), collect func(int, parallel.Range, T),
) error {
	chunks := parallel.Split(states.Count, chunkSize(ctx, batches, states))
	n := len(batches)
	return parallel.Ordered(ctx, len(chunks)*n,
		func(ctx context.Context, task int) (T, error) { return work(ctx, task%n, chunks[task/n]) },
		func(task int, result T) { collect(task%n, chunks[task/n], result) })
}

// Value returns the total value of the trades in each state.
func (batches Batches) Value(ctx context.Context, states *scenario.States) ([]float64, error) {
	price := func(ctx context.Context, i int, r parallel.Range) ([]float64, error) {
		return batches[i].total(ctx, states, r)
	}
	values := make([]float64, states.Count)
	err := eachTask(ctx, batches, states, price, func(_ int, r parallel.Range, total []float64) {
		floats.Add(values[r.From:r.To], total)
	})
	if err != nil {
		return nil, err
	}
	return values, CheckTotals(values, states)
}

// priceEach gives collect the prices of each trade, for one range of states after another.
func (batches Batches) priceEach(
	ctx context.Context, states *scenario.States, collect func(*Trade, parallel.Range, []float64),
) error {
	price := func(ctx context.Context, i int, r parallel.Range) ([][]float64, error) {
		prices, _, err := batches[i].byTrade(ctx, states, r)
		return prices, err
	}
	return eachTask(ctx, batches, states, price, func(i int, r parallel.Range, prices [][]float64) {
		for j, t := range batches[i].trades {
			collect(t, r, prices[j])
		}
	})
}

// Prices returns the price of each trade in each state.
func (batches Batches) Prices(ctx context.Context, states *scenario.States) (map[*Trade][]float64, error) {
	prices := map[*Trade][]float64{}
	err := batches.priceEach(ctx, states, func(t *Trade, _ parallel.Range, part []float64) {
		prices[t] = append(prices[t], part...)
	})
	return prices, err
}

// AddContributions adds to each trade's sum its value, summed over the states with weights.
func (batches Batches) AddContributions(
	ctx context.Context, sums TradeSums, states *scenario.States, weights []float64,
) error {
	return batches.priceEach(ctx, states, func(t *Trade, r parallel.Range, prices []float64) {
		for i, price := range prices { // one by one, so that the size of a chunk does not show
			sums.Add(t, t.Quantity*weights[r.From+i]*price)
		}
	})
}

// chunkSize returns how many states to send at once: enough to repay a pricer's setting up
// for each trade, but few enough to give every core work, and to bound a message.
func chunkSize(ctx context.Context, batches Batches, states *scenario.States) int {
	const least, most = 16, 8192
	widest := 1 // the most columns of levels that a request has
	for _, b := range batches {
		widest = max(widest, min(len(b.factors), len(states.Levels)))
	}
	tasks := 16 // so that what is cached does not depend on the number of cores
	if states.Count > host.SmallBatch {
		tasks = 4 * parallel.Width(ctx)
	}
	chunks := max(1, tasks/max(len(batches), 1), (states.Count+most-1)/most)
	evenShare := (states.Count + chunks - 1) / chunks
	perMessage := wire.ChunkSize / widest
	return max(least, min(evenShare, perMessage))
}

// CheckTotals returns an error that names the first state in which a portfolio's value is not finite.
func CheckTotals(values []float64, states *scenario.States) error {
	if bad := stats.FirstNonFinite(values); bad >= 0 {
		return fmt.Errorf("the portfolio's value overflows %s", states.Describe(bad))
	}
	return nil
}
