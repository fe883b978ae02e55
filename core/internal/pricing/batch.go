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
// the order in which values are summed, so it must not depend on the machine.
func batchSize(trades int) int { return min(max(32, 1<<bits.Len(uint(trades/24))), 1024) }

// batch is the trades that travel to a pricer together. It returns their sum.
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
	for _, l := range batches {
		for _, t := range l.trades {
			if !t.cheap {
				count++
			}
		}
	}
	return count
}

func makeBatches(trades []*Trade, m *market.Market) (batches Batches) {
	open := map[*host.Instance]*batch{}
	for _, t := range trades {
		l := open[t.Pricer]
		if l == nil || l.endsBefore(t, batchSize(len(trades))) {
			l = &batch{pricer: t.Pricer}
			open[t.Pricer], batches = l, append(batches, l)
		}
		l.trades = append(l.trades, t)
	}
	for _, l := range batches {
		l.factors = FactorsOf(l.trades)
		l.market = m.Extract(l.factors, l.factors)
	}
	return batches
}

// endsBefore cuts batches of about a size by their trades' ids, so that a trade which is added or
// removed leaves the other batches, and their cached prices, as they were.
func (l *batch) endsBefore(t *Trade, size int) bool {
	n := len(l.trades)
	return n >= 2*size || n >= 3*size/4 && int(crc32.ChecksumIEEE([]byte(t.ID))>>8)%(size/4) == 0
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

func (l *batch) request(states *scenario.States, r parallel.Range) *wire.PriceRequest {
	request := &wire.PriceRequest{Market: l.market, States: &wire.States{Count: int64(r.Len()), Time: states.Time}}
	for _, t := range l.trades {
		request.Trades = append(request.Trades, t.wire)
	}
	for _, name := range l.factors {
		if levels := states.Levels[name]; levels != nil {
			request.States.Factors = append(request.States.Factors, name)
			request.States.Levels = append(request.States.Levels, wire.Give(levels[r.From:r.To]))
		}
	}
	return request
}

// byTrade returns each trade's price in some states, and its standard errors or nil.
func (l *batch) byTrade(ctx context.Context, states *scenario.States, r parallel.Range) (prices, stdErrs [][]float64, err error) {
	request := l.request(states, r)
	request.ByTrade = true
	if prices, stdErrs, err = l.pricer.Price(ctx, request); err != nil {
		return nil, nil, err
	}
	for i, t := range l.trades {
		for _, column := range [][]float64{prices[i], stdErrs[i]} {
			if bad := stats.FirstNonFinite(column); bad >= 0 {
				return nil, nil, l.pricer.Misbehaved("returned %v for trade %q (%s) %s", column[bad], t.ID, t.Row.At(""), states.Describe(r.From+bad))
			}
		}
	}
	return prices, stdErrs, nil
}

// total returns the batch's value in some states. If one is not finite, it finds the trade.
func (l *batch) total(ctx context.Context, states *scenario.States, r parallel.Range) ([]float64, error) {
	values, _, err := l.pricer.Price(ctx, l.request(states, r))
	if err != nil {
		return nil, err
	}
	if bad := stats.FirstNonFinite(values[0]); bad >= 0 {
		if _, _, err := l.byTrade(ctx, states, parallel.Range{From: r.From + bad, To: r.From + bad + 1}); err != nil {
			return nil, err
		}
		return nil, l.pricer.Misbehaved("returned %v for trades %q to %q %s",
			values[0][bad], l.trades[0].ID, l.trades[len(l.trades)-1].ID, states.Describe(r.From+bad))
	}
	return values[0], nil
}

// Value returns the total value of the trades in each state.
func (batches Batches) Value(ctx context.Context, states *scenario.States) ([]float64, error) {
	values, chunks := make([]float64, states.Count), parallel.Split(states.Count, chunkSize(ctx, batches, states))
	err := parallel.Ordered(ctx, len(chunks)*len(batches),
		func(ctx context.Context, task int) ([]float64, error) {
			return batches[task%len(batches)].total(ctx, states, chunks[task/len(batches)])
		},
		func(task int, total []float64) {
			r := chunks[task/len(batches)]
			floats.Add(values[r.From:r.To], total)
		})
	if err != nil {
		return nil, err
	}
	return values, CheckTotals(values, states)
}

// priceEach gives collect the prices of each trade, for one range of states after another.
func (batches Batches) priceEach(ctx context.Context, states *scenario.States, collect func(*Trade, parallel.Range, []float64)) error {
	chunks := parallel.Split(states.Count, chunkSize(ctx, batches, states))
	return parallel.Ordered(ctx, len(chunks)*len(batches),
		func(ctx context.Context, task int) ([][]float64, error) {
			prices, _, err := batches[task%len(batches)].byTrade(ctx, states, chunks[task/len(batches)])
			return prices, err
		},
		func(task int, prices [][]float64) {
			for i, t := range batches[task%len(batches)].trades {
				collect(t, chunks[task/len(batches)], prices[i])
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
func (batches Batches) AddContributions(ctx context.Context, sums TradeSums, states *scenario.States, weights []float64) error {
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
	widest := 1
	for _, l := range batches {
		widest = max(widest, min(len(l.factors), len(states.Levels)))
	}
	tasks := 16 // so that what is cached does not depend on the number of cores
	if states.Count > host.SmallBatch {
		tasks = 4 * parallel.Width(ctx)
	}
	chunks := max(1, tasks/max(len(batches), 1), (states.Count+most-1)/most)
	return max(least, min((states.Count+chunks-1)/chunks, wire.ChunkSize/widest))
}

// CheckTotals returns an error that names the first state in which a portfolio's value is not finite.
func CheckTotals(values []float64, states *scenario.States) error {
	if bad := stats.FirstNonFinite(values); bad >= 0 {
		return fmt.Errorf("the portfolio's value overflows %s", states.Describe(bad))
	}
	return nil
}
