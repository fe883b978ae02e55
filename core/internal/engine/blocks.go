package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/portfolio"
	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/core/internal/workflow"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/suggest"
)

func (e *Engine) buildMarket(in workflow.Instance) {
	config, complete := workflow.DecodeAs[market.Config](in, schema.Scope{})
	e.Market = market.Load(config, complete, func(equity string) bool { return e.inUse[equity] }, e.files, e.diags)
}

func (e *Engine) buildPortfolio(in workflow.Instance) {
	config, complete := workflow.DecodeAs[portfolio.Config](in, schema.Scope{})
	e.portfolios[in.Address] = portfolio.Load(config, complete, e.catalogue.Terms, e.files, e.diags)
	for _, t := range e.portfolios[in.Address] {
		e.catalogue.AddEquities(e.inUse, t)
	}
}

func decodeScenarios[T scenario.Config](in workflow.Instance) (scenario.Config, bool) {
	return workflow.DecodeAs[T](in, schema.Scope{})
}

var scenarioTypes = map[string]func(workflow.Instance) (scenario.Config, bool){
	"simulated":  decodeScenarios[scenario.Simulated],
	"historical": decodeScenarios[scenario.Historical],
	"file":       decodeScenarios[scenario.File],
	"stress":     decodeScenarios[scenario.Stress],
}

func (e *Engine) buildScenarios(in workflow.Instance) {
	decode := scenarioTypes[in.Type]
	if decode == nil {
		e.diags.Errorf(in.TypeAt, "there is no type of scenarios named %q.%s", in.Type, suggest.Hint(in.Type, slices.Collect(maps.Keys(scenarioTypes))))
		return
	}
	if config, complete := decode(in); complete {
		if set := config.Build(scenario.Env{Market: e.Market, Files: e.files, Diags: e.diags}); set != nil {
			set.Address, e.Scenarios[in.Address] = in.Address, set
		}
	}
}

func (e *Engine) buildValuation(ctx context.Context, in workflow.Instance) (err error) {
	config, _ := workflow.DecodeAs[valuation.Config](in, schema.Scope{})
	v := &valuation.Valuation{Address: in.Address, Proxy: config.Proxy, Diags: e.diags}
	if v.Proxy != nil {
		v.Proxy.Check(e.diags)
		v.Surrogate = e.Surrogates[string(v.Proxy.Surrogate)]
	}
	router := valuation.Router{Catalogue: e.catalogue, Market: e.Market, Diags: e.diags}
	for _, address := range config.Pricers {
		if pricer := e.pricers[string(address)]; pricer != nil {
			router.Listed = append(router.Listed, pricer)
		}
	}
	key := fmt.Sprintf("%q %q", config.Portfolio, config.Pricers)
	if v.Book = e.books[key]; v.Book == nil || in.Late { // in the first pass, a late book is incomplete
		if v.Book, err = router.Route(ctx, e.portfolios[string(config.Portfolio)]); err != nil {
			return err
		}
		e.books[key] = v.Book
	}
	for _, pricer := range router.Listed {
		if (!in.Late || e.result != nil) && e.diags.Err() == nil && !slices.ContainsFunc(v.Trades, func(t *valuation.Trade) bool { return t.Pricer == pricer }) {
			e.diags.Warnf(config.At.Of("pricers"), "%s takes none of the trades of %s", pricer, config.Portfolio)
		}
	}
	if !in.Late || e.result != nil {
		e.Valuations[in.Address] = v
	}
	return nil
}

type checkConfig struct {
	Condition bool   `krigo:"condition"`
	Message   string `krigo:"message" default:"its condition is false"`
}

func (e *Engine) check(in workflow.Instance) {
	config, complete := workflow.DecodeAs[checkConfig](in, schema.Scope{})
	if e.result == nil || !complete {
		return
	}
	outcome := report.Check{Name: in.Key, Passed: config.Condition}
	if !outcome.Passed {
		outcome.Message = config.Message
	}
	e.result.Checks = append(e.result.Checks, outcome)
}

// lastPrices is a function of the workflow language, so that a book can be struck around
// whatever prices a file has.
func (e *Engine) lastPrices(path cty.Value) (cty.Value, error) {
	failed, prices := e.diags.Watch(), map[string]cty.Value{}
	file := setting.File{Path: e.workflow.Resolve(path.AsString())}
	for name, price := range market.LastPrices(file, table.Reader{Files: e.files, Diags: e.diags}) {
		prices[name] = cty.NumberFloatVal(price)
	}
	switch {
	case failed():
		return cty.UnknownVal(cty.Map(cty.Number)), nil
	case len(prices) == 0:
		return cty.NilVal, errors.New("the file holds no prices")
	}
	return cty.MapVal(prices), nil
}
