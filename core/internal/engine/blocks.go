package engine

import (
	"errors"
	"maps"
	"slices"

	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/portfolio"
	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/workflow"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/suggest"
)

func (e *Engine) buildMarket(in workflow.Instance) {
	config, complete := workflow.DecodeAs[market.Config](in, schema.Scope{})
	e.Market = market.Load(config, complete, slices.Sorted(maps.Keys(e.inUse)), e.reader())
}

func (e *Engine) buildPortfolio(in workflow.Instance) {
	config, complete := workflow.DecodeAs[portfolio.Config](in, schema.Scope{})
	e.portfolios[in.Address] = portfolio.Load(config, complete, e.catalogue.Products(), e.reader())
	for _, t := range e.portfolios[in.Address] {
		for _, name := range e.catalogue.Equities(t) {
			e.inUse[name] = true
		}
	}
}

func decodeScenarios[T scenario.Config](in workflow.Instance, scope schema.Scope) (scenario.Config, bool) {
	return workflow.DecodeAs[T](in, scope)
}

var scenarioTypes = map[string]func(workflow.Instance, schema.Scope) (scenario.Config, bool){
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
	if config, complete := decode(in, e.Market.Scope); complete {
		if set := scenario.Build(config, e.Market, e.reader(), in.At); set != nil {
			set.Address, e.Scenarios[in.Address] = in.Address, set
		}
	}
}

type checkConfig struct {
	Condition bool   `krigo:"condition"`
	Message   string `krigo:"message" default:"its condition is false"`
}

func (e *Engine) buildCheck(in workflow.Instance) {
	config, complete := workflow.DecodeAs[checkConfig](in, schema.Scope{})
	if e.run == nil || !complete {
		return
	}
	outcome := report.Check{Name: in.Key, Passed: config.Condition}
	if !outcome.Passed {
		outcome.Message = e.diags.Scrub(config.Message)
	}
	e.run.Checks = append(e.run.Checks, outcome)
}

// lastPrices is a function of the workflow language, so that a book can be struck around
// whatever prices a file has.
func (e *Engine) lastPrices(path cty.Value) (cty.Value, error) {
	failed, prices := e.diags.Watch(), map[string]cty.Value{}
	file := setting.File{Path: e.workflow.Resolve(path.AsString())}
	for name, price := range market.LastPrices(file, e.reader()) {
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
