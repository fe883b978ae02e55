package main

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/plugintest"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
	"github.com/krigo-risk/krigo/plugins/pricers/montecarlo"
)

// boundary makes the same calls to a plugin's process, and to the same pricer in this one.
func boundary(w *harness) ([]line, error) {
	client := plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig: wire.Handshake, Plugins: wire.Plugins(nil), AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		Cmd: exec.CommandContext(w.ctx, "bin/krigo-plugin-pricers"), Logger: hclog.NewNullLogger(),
		GRPCDialOptions: wire.DialOptions,
	})
	defer client.Kill()
	protocol, err := client.Client()
	if err != nil {
		return nil, err
	}
	outside := wire.NewPluginServiceClient(protocol.(*plugin.GRPCClient).Conn)
	inside, _, instance := plugintest.Open(fatal{}, montecarlo.New(), plugintest.Values{"paths": bookPaths})
	requests := bookRequests(instance)
	timed := func(price func(context.Context, *wire.PriceRequest) (*wire.PriceResponse, error)) func() (timing, error) {
		return func() (t timing, err error) {
			start := time.Now()
			err = parallel.Ordered(w.ctx, len(requests), func(ctx context.Context, i int) ([]float64, error) {
				response, err := price(ctx, requests[i])
				if err != nil {
					return nil, err
				}
				return wire.Unpack(response.GetValues()[0], wire.Rows(response.GetValues()))
			}, func(_ int, values []float64) { t.Answer += stats.Mean(values) })
			t.Seconds = time.Since(start).Seconds()
			return t, err
		}
	}
	remote := func(ctx context.Context, r *wire.PriceRequest) (*wire.PriceResponse, error) {
		return outside.Price(ctx, r)
	}
	ours, peer, _, err := alternate(3*w.rounds, race{agree: within(0), ours: timed(remote), peer: timed(inside.Price)})
	return []line{{
		"the plugin boundary's share of repricing 500 options × 10,000 states", fmt.Sprintf("%.3g s", ours), fmt.Sprintf("in process: %.3g s", peer),
		fmt.Sprintf("%.1f%%", 100*(1-peer/ours)), "under 5%", peer > 0.95*ours,
	}}, err
}

// bookRequests returns the calls that reprice the book, in lots and batches of the host's sizes.
func bookRequests(pricer *wire.Instance) (requests []*wire.PriceRequest) {
	equities := readBook("equities.csv")
	names, spots := bookScenarios(equities)
	market, correlations := &wire.Market{Levels: map[string]float64{"rate": bookRate}, Correlated: names}, readBook("correlation.csv")
	for i, e := range equities {
		market.Levels[names[i]], market.Levels["vol:"+names[i]], market.Levels["dividend:"+names[i]] = e.Number("spot"), e.Number("vol"), 0
		for _, other := range names {
			market.Correlation = append(market.Correlation, wire.Pack([]float64{correlations[i].Number(other)})...)
		}
	}
	var trades []*wire.Trade
	for _, t := range readBook("trades.csv") {
		terms := fmt.Appendf(nil, `{"underlying": ["%s"], "option": %q, "strike": %s, "maturity": {"years": %g}}`,
			strings.ReplaceAll(t["underlying"], "|", `", "`), t["option"], t["strike"], yearsTo(t["maturity"]))
		trades = append(trades, &wire.Trade{Id: t["id"], Product: t["type"], Quantity: t.Number("quantity"), TermsJson: terms})
	}
	for _, r := range parallel.Split(len(spots[0]), 5000) {
		states := &wire.States{Count: int64(r.Len()), Factors: names, Levels: wire.PackAll(spots, r.From, r.To)}
		for lot := range slices.Chunk(trades, 32) {
			requests = append(requests, &wire.PriceRequest{Pricer: pricer, Market: market, Trades: lot, States: states})
		}
	}
	return requests
}
