package main

import (
	"fmt"
	"maps"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/plugintest"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/wire"
	pricer "github.com/krigo-risk/krigo/plugins/pricers/american"
	"github.com/krigo-risk/krigo/plugins/pricers/blackscholes"
	cos "github.com/krigo-risk/krigo/plugins/pricers/heston"
	"github.com/krigo-risk/krigo/sdk"
)

// A contest is an option, or a book of them with other strikes and maturities, in many states, priced on one core. Both sides are held to the reference
// prices that the peer's program writes, and give their largest error as their answer.
type contest struct {
	work, peerName, peer string
	pricer               sdk.Component
	plugintest.Pricing
	options           int
	tolerance, target float64
}

// between returns a column of states for each factor, spread evenly between two levels.
func between(count int, ranges map[string][2]float64) map[string][]float64 {
	moves := map[string][]float64{}
	for f, name := range slices.Sorted(maps.Keys(ranges)) {
		for i := range count {
			moves[name] = append(moves[name], ranges[name][0]+(ranges[name][1]-ranges[name][0])*random.New(f).Uniform(i))
		}
	}
	return moves
}

func option(product, option string, today map[string]float64, moves map[string][]float64) plugintest.Pricing {
	return plugintest.Pricing{Product: product, Today: today, Moves: moves, Terms: plugintest.Values{"underlying": "S", "option": option, "strike": 100, "maturity": 1}}
}

func american(w *harness) ([]line, error) {
	moves := between(1000, map[string][2]float64{"S": {75, 125}, "vol:S": {0.1, 0.6}, "rate": {0.02, 0.1}, "dividend:S": {0, 0.1}})
	return w.hold(contest{
		"an American put to 1e-5 in 1,000 states, each with its own boundary", "QuantLib", "american", pricer.New(), option("american", "put", nil, moves), 1, 1e-5, 5,
	})
}

func closedForms(w *harness) ([]line, error) {
	moves := between(1_000_000, map[string][2]float64{"S": {85, 130}, "vol:S": {0.1, 0.6}})
	today := plugintest.Market(100, 0.2, 0.03, 0.01)
	barrier := option("barrier", "call", today, moves)
	barrier.Terms["barrier_type"], barrier.Terms["barrier"] = "down_out", 80
	var lines []line
	for _, options := range []int{32, 1} {
		work := fmt.Sprintf(" in 1,000,000 states of spot and volatility, %d to a batch", options)
		more, err := w.hold(
			contest{"European calls" + work, "NumPy", "european", blackscholes.New(), option("european", "call", today, moves), options, 1e-11, 5},
			contest{"down-and-out calls" + work, "NumPy", "barrier", blackscholes.New(), barrier, options, 1e-11, 5})
		if lines = append(lines, more...); err != nil {
			return nil, err
		}
	}
	return lines, nil
}

func heston(w *harness) ([]line, error) {
	moves := between(20_000, map[string][2]float64{"S": {75, 125}, "variance:S": {0.01, 0.09}})
	today := map[string]float64{"rate": 0.03, "dividend:S": 0.01, "variance:S": 0.04, "kappa:S": 1.5, "theta:S": 0.04, "xi:S": 0.5, "rho:S": -0.7}
	return w.hold(contest{"a Heston call to 1e-6 in 20,000 states of spot and variance", "QuantLib", "heston", cos.New(), option("european", "call", today, moves), 1, 1e-6, 10})
}

func (w *harness) hold(contests ...contest) ([]line, error) {
	var races []race
	for _, c := range contests {
		job, reference := w.write(c.peer+".json", map[string]any{"today": c.Today, "moves": c.Moves, "options": c.options, "tolerance": c.tolerance}), w.write(c.peer, "")
		if _, err := w.output(w.python, "bench/peers/pricers.py", c.peer, job, reference, "prepare"); err != nil {
			return nil, err
		}
		races = append(races, race{
			work: c.work + ", one core", peerName: c.peerName, target: c.target, agree: func(ours, peer float64) bool { return max(ours, peer) <= c.tolerance },
			ours: w.onOneCore(func() (timing, error) { return w.price(c, reference) }), peer: w.peer("taskset", "-c", "0", w.python, "bench/peers/pricers.py", c.peer, job, reference),
		})
	}
	return w.race(races...)
}

// price times the SDK's answers to batches such as the host sends.
func (w *harness) price(c contest, reference string) (t timing, err error) {
	service, request, err := c.Request(fatal{}, c.pricer)
	if err != nil {
		return t, err
	}
	for first := request.GetTrades()[0]; len(request.GetTrades()) < c.options; {
		n := len(request.GetTrades())
		terms := []byte(strings.NewReplacer(`"strike":100`, fmt.Sprint(`"strike":`, 100+n), `"years":1`, fmt.Sprint(`"years":`, 1+float64(n)/32)).Replace(string(first.GetTermsJson())))
		request.Trades = append(request.Trades, &wire.Trade{Product: first.GetProduct(), TermsJson: terms, Quantity: 1})
	}
	all, prices := request.GetStates(), make([]byte, 0, 8*request.GetStates().GetCount())
	runtime.GC() // of what preparing left
	start := time.Now()
	for _, r := range parallel.Split(int(all.GetCount()), 8192) {
		request.ByTrade, request.States = false, &wire.States{Count: int64(r.Len()), Factors: all.GetFactors()}
		for _, column := range all.GetLevels() {
			request.States.Levels = append(request.States.Levels, column[8*r.From:8*r.To])
		}
		response, err := service.Price(w.ctx, request)
		if err != nil {
			return t, err
		}
		prices = append(prices, response.GetValues()[0]...)
	}
	t.Seconds = time.Since(start).Seconds()
	want, _ := os.ReadFile(reference) // if it is not there, it is of the wrong length
	both, err := wire.UnpackAll([][]byte{prices, want}, int(all.GetCount()))
	if err != nil {
		return t, fmt.Errorf("the reference: %w", err)
	}
	t.Answer = floats.Distance(both[0], both[1], math.Inf(1))
	return t, nil
}
