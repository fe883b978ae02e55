package conform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/schema"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/wire"
)

const (
	spot   = 100.0
	asOf   = "2026-01-15"
	states = 21
)

// market has the equities A and B, which may follow Heston's model, and the currency USD.
func market(heston bool) *wire.Market {
	levels := map[string]float64{
		"rate":               0.03,
		"rate:USD":           0.03,
		"fx:USD":             1,
		"mean_reversion:USD": 0.05,
		"rate_vol:USD":       0.01,
		"fx_vol:USD":         0,
	}
	own := map[factor.Kind]float64{factor.Spot: spot, factor.Vol: 0.25, factor.Dividend: 0.01}
	if heston {
		maps.Copy(own, map[factor.Kind]float64{
			factor.Variance: 0.06,
			factor.Kappa:    2,
			factor.Theta:    0.05,
			factor.Xi:       0.4,
			factor.Rho:      -0.6,
		})
	}
	for kind, level := range own {
		levels[kind.Of("A")], levels[kind.Of("B")] = level, level
	}
	return &wire.Market{
		AsOf: asOf, Levels: levels, Correlated: []string{"A", "B"}, Correlation: wire.Pack([]float64{1, 0.4, 0.4, 1}),
		Curves: map[string]*wire.Curve{"USD": {Times: []float64{1}, Rates: []float64{0.03}}},
	}
}

// pricer is one product of a pricer, and a trade of it.
type pricer struct {
	subject
	product *wire.Product
	trade   *wire.Trade
	market  *wire.Market
	state   *wire.PathState
	moving  []string
	levels  [][]float64
	prices  []float64
}

func (p *pricer) tests() []test {
	return []test{
		{"finite output", p.finite},
		{"determinism", p.deterministic},
		{"batch size", p.batches},
		{"empty batches", p.empty},
		{"path state", p.pathState},
		{"cash", p.cash},
		{"regulatory legs", p.regulatoryLegs},
		{"cancellation", func(ctx context.Context) error {
			long := func(ctx context.Context) error {
				_, err := p.client.Price(ctx, p.request(slices.Repeat([]*wire.Trade{p.trade}, 20_000), 0, states))
				return err
			}
			return survivesCancelling(ctx, long, p.deterministic)
		}},
	}
}

// resolve finds a market in which the pricer takes the trade, and gives it only the factors that it asks for.
func (p *pricer) resolve(ctx context.Context) (err error) {
	p.trade = &wire.Trade{
		Id:        "example",
		Product:   p.product.GetName(),
		TermsJson: example(p.product.GetTerms()),
		Quantity:  -2,
	}
	var r *wire.Resolution
	for _, heston := range []bool{false, true} {
		p.market = market(heston)
		response, err := p.client.Resolve(ctx, &wire.ResolveRequest{
			Pricer: p.instance,
			Market: p.market,
			Trades: []*wire.Trade{p.trade},
		})
		if err != nil || len(response.GetResolutions()) != 1 {
			return errors.Join(err, errors.New("it did not resolve one trade of one"))
		}
		r = response.GetResolutions()[0]
		if r.GetDeclined() == "" {
			break
		}
	}
	if len(r.GetProblems()) > 0 {
		return fmt.Errorf("it refuses the terms %s: %s. %s",
			p.trade.GetTermsJson(), r.GetProblems()[0].GetMessage(), exampleHint)
	}
	if r.GetDeclined() != "" {
		return skip(fmt.Sprintf("it declines the terms %s, as %s", p.trade.GetTermsJson(), r.GetDeclined()))
	}
	all := p.market.GetLevels()
	p.state = r.GetState()
	p.market.Levels = map[string]float64{}
	for i, name := range r.GetFactors() {
		level, err := levelOf(name, all, r.GetState())
		if err != nil {
			return err
		}
		p.market.Levels[name] = level
		if kind := factor.KindOf(name); kind == factor.Spot || kind == factor.Vol || kind == factor.Rate {
			p.moving = append(p.moving, name)
			p.levels = append(p.levels, wave(level, i, states))
		}
	}
	return nil
}

// wave returns levels up to about a half either side of one, in an order that depends on the seed.
func wave(level float64, seed, n int) []float64 {
	levels := make([]float64, n)
	for i := range levels {
		levels[i] = level * math.Exp(0.5*math.Sin(float64(i)*(1.7+float64(seed)/3)))
	}
	return levels
}

func (p *pricer) request(trades []*wire.Trade, from, to int) *wire.PriceRequest {
	return &wire.PriceRequest{
		Pricer: p.instance, Market: p.market, Trades: trades,
		States: &wire.States{Count: int64(to - from), Factors: p.moving, Levels: wire.PackAll(p.levels, from, to)},
	}
}

// price returns the one column that a request should give.
func (p *pricer) price(ctx context.Context, request *wire.PriceRequest) ([]float64, error) {
	response, err := p.client.Price(ctx, request)
	if err != nil {
		return nil, err
	}
	values, err := columns(response.GetValues(), 1, int(request.GetStates().GetCount()))
	return append(values, nil)[0], err
}

func (p *pricer) finite(ctx context.Context) (err error) {
	if err := p.resolve(ctx); err != nil {
		return err
	}
	p.prices, err = p.price(ctx, p.request([]*wire.Trade{p.trade}, 0, states))
	return err
}

func (p *pricer) deterministic(ctx context.Context) error {
	again, err := p.price(ctx, p.request([]*wire.Trade{p.trade}, 0, states))
	if err != nil {
		return err
	}
	return agree(again, p.prices, 0, "the second time")
}

func (p *pricer) batches(ctx context.Context) error {
	const rounding = 1e-12
	var singly []float64
	for i := range states {
		one, err := p.price(ctx, p.request([]*wire.Trade{p.trade}, i, i+1))
		if err != nil {
			return err
		}
		singly = append(singly, one...)
	}
	byTrade := p.request([]*wire.Trade{p.trade}, 0, states)
	byTrade.ByTrade = true
	units, unitsErr := p.price(ctx, byTrade)
	twice, twiceErr := p.price(ctx, p.request([]*wire.Trade{p.trade, p.trade}, 0, states))
	if err := errors.Join(unitsErr, twiceErr); err != nil {
		return err
	}
	floats.Scale(p.trade.GetQuantity(), units)
	floats.Scale(0.5, twice)
	return cmp.Or(
		agree(singly, p.prices, rounding, "in a batch of its own"),
		agree(units, p.prices, rounding, "asked for by trade"),
		agree(twice, p.prices, rounding, "beside another trade"),
	)
}

func (p *pricer) empty(ctx context.Context) error {
	_, statesErr := p.price(ctx, p.request([]*wire.Trade{p.trade}, 0, 0))
	none, tradesErr := p.price(ctx, p.request(nil, 0, states))
	if err := errors.Join(statesErr, tradesErr); err != nil {
		return err
	}
	return agree(none, make([]float64, states), 0, "without any trade")
}

// Price returns the price of one unit in today's market, by the one pricer that a client serves.
func Price(
	ctx context.Context, client wire.PluginServiceClient, settings, product, terms string,
	level func(factor string) float64,
) (float64, error) {
	description, err := client.Describe(ctx, &wire.DescribeRequest{})
	if err != nil {
		return 0, err
	}
	c := description.GetComponents()[0]
	i := slices.IndexFunc(c.GetProducts(), func(p *wire.Product) bool { return p.GetName() == product })
	if i < 0 {
		return 0, fmt.Errorf("%s has no product %q", c.GetName(), product)
	}
	p := &pricer{
		subject: subject{client, c, &wire.Instance{Name: c.GetName()}},
		trade:   &wire.Trade{Id: "test", Product: product, Quantity: 1},
		market:  &wire.Market{Levels: map[string]float64{}},
	}
	var settingsErr, termsErr error
	p.instance.SettingsJson, settingsErr = schema.WithDefaults(c.GetSettings(), []byte(settings))
	p.trade.TermsJson, termsErr = schema.WithDefaults(c.GetProducts()[i].GetTerms(), []byte(terms))
	resolved, err := client.Resolve(ctx, &wire.ResolveRequest{
		Pricer: p.instance,
		Market: p.market,
		Trades: []*wire.Trade{p.trade},
	})
	if err := cmp.Or(settingsErr, termsErr, err); err != nil {
		return 0, err
	}
	r := resolved.GetResolutions()[0]
	if r.GetDeclined() != "" || len(r.GetProblems()) > 0 {
		return 0, fmt.Errorf("%s does not take the trade: %v", c.GetName(), r)
	}
	for _, name := range r.GetFactors() {
		p.market.Levels[name] = level(name)
	}
	for i, name := range r.GetState().GetVariables() {
		p.market.Levels[name] = r.GetState().GetInitial()[i]
	}
	prices, err := p.price(ctx, p.request([]*wire.Trade{p.trade}, 0, 1))
	return append(prices, 0)[0], err
}
