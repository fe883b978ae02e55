// Package plugintest drives components through the protocol, in process, for their tests.
package plugintest

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"slices"
	"strconv"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/loopback"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
	"github.com/krigo-risk/krigo/sdk"
)

// T is the part of testing.T, and of rapid.T, that is needed.
type T interface {
	Helper()
	Fatal(args ...any)
}

func must[V any](value V, err error) func(T) V {
	return func(t T) V {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// Values are settings or terms. A time may be given as a number of years.
type Values map[string]any

func encode(t T, fields []*schema.Field, given Values) []byte {
	values := Values{}
	for _, f := range fields {
		value, ok := given[f.GetName()]
		switch _, isObject := value.(Values); {
		case !ok:
			value = schema.Default(f)
		case f.GetType() == schema.Time && f.GetCollection() == "" && !isObject:
			value = Values{"years": value}
		}
		values[f.GetName()] = value
	}
	return must(json.Marshal(values))(t)
}

// Open returns a component's service, its description and an instance with the given settings.
func Open(t T, c sdk.Component, settings Values) (wire.PluginServiceServer, *wire.Component, *wire.Instance) {
	t.Helper()
	service := must(loopback.Serve(c))(t)
	description := must(service.Describe(context.Background(), nil))(t).GetComponents()[0]
	return service, description, &wire.Instance{Name: description.GetName(), SettingsJson: encode(t, description.GetSettings(), settings)}
}

// Pricing is one trade in some states.
type Pricing struct {
	Settings    Values
	Product     string
	Terms       Values
	Today       map[string]float64   // a factor that is left out is 0
	Correlation float64              // between all spots
	Moves       map[string][]float64 // the states; if there are none, there is one as today
	Time        float64
	Curves      map[string]*wire.Curve
}

// Price returns the price in each state, and fails the test on an error.
func (p Pricing) Price(t T, c sdk.Component) []float64 {
	t.Helper()
	prices, _, err := p.Estimate(t, c)
	return must(prices, err)(t)
}

// Estimate returns the prices, and their standard errors if there are any.
func (p Pricing) Estimate(t T, c sdk.Component) (prices, stdErrs []float64, err error) {
	t.Helper()
	service, request, err := p.Request(t, c)
	if err != nil {
		return nil, nil, err
	}
	response, err := service.Price(context.Background(), request)
	if err != nil {
		return nil, nil, err
	}
	stdErrs = must(wire.Unpack(response.GetStdErrors()[0], wire.Rows(response.GetStdErrors())))(t)
	return must(wire.Unpack(response.GetValues()[0], int(request.GetStates().GetCount())))(t), stdErrs, nil
}

// Request resolves the trade, and returns the service and the call that would price it.
func (p Pricing) Request(t T, c sdk.Component) (wire.PluginServiceServer, *wire.PriceRequest, error) {
	t.Helper()
	ctx := context.Background()
	service, description, instance := Open(t, c, p.Settings)
	trade := &wire.Trade{Id: "test", Product: p.Product, Quantity: 1}
	for _, product := range description.GetProducts() {
		if product.GetName() == p.Product {
			trade.TermsJson = encode(t, product.GetTerms(), p.Terms)
		}
	}
	request := &wire.PriceRequest{Pricer: instance, Market: p.market(), Trades: []*wire.Trade{trade}, States: p.states(), ByTrade: true}
	resolution := must(service.Resolve(ctx, &wire.ResolveRequest{Pricer: instance, Market: request.GetMarket(), Trades: request.GetTrades()}))(t).GetResolutions()[0]
	if problems := resolution.GetProblems(); len(problems) > 0 {
		return nil, nil, errors.New(problems[0].GetMessage())
	}
	if reason := resolution.GetDeclined(); reason != "" {
		return nil, nil, errors.New("declined: " + reason)
	}
	request.Market.Levels = map[string]float64{}
	for _, name := range resolution.GetFactors() {
		request.Market.Levels[name] = p.Today[name]
	}
	return service, request, nil
}

// OneByOne returns the prices as they are when each state is a batch of its own.
func (p Pricing) OneByOne(t T, c sdk.Component) (prices []float64) {
	t.Helper()
	for i := range p.states().GetCount() {
		single := p
		single.Moves = map[string][]float64{}
		for name, levels := range p.Moves {
			single.Moves[name] = levels[i : i+1]
		}
		prices = append(prices, single.Price(t, c)...)
	}
	return prices
}

func (p Pricing) market() *wire.Market {
	spots := slices.DeleteFunc(slices.Collect(maps.Keys(p.Today)), func(name string) bool { return factor.KindOf(name) != factor.Spot })
	return &wire.Market{Levels: p.Today, Curves: p.Curves, Correlated: spots, Correlation: wire.Pack(slices.Repeat([]float64{p.Correlation}, len(spots)*len(spots)))}
}

func (p Pricing) states() *wire.States {
	states := &wire.States{Count: 1, Time: p.Time}
	for name, levels := range p.Moves {
		states.Count, states.Factors, states.Levels = int64(len(levels)), append(states.Factors, name), append(states.Levels, wire.Pack(levels))
	}
	return states
}

// Market returns the levels of one equity, named S.
func Market(spot, vol, rate, dividend float64) map[string]float64 {
	return map[string]float64{"S": spot, "vol:S": vol, "rate": rate, "dividend:S": dividend}
}

// Row is a row of a table of reference figures.
type Row map[string]string

// Number returns a cell as a number, or 0 if it is not one.
func (r Row) Number(column string) float64 {
	x, _ := strconv.ParseFloat(r[column], 64)
	return x
}

// ReadTable returns the rows of a CSV file, in which # starts a comment.
func ReadTable(t T, path string) (rows []Row) {
	t.Helper()
	file := must(os.Open(path))(t)
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comment = '#'
	records := must(reader.ReadAll())(t)
	for _, record := range records[1:] {
		row := Row{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}
