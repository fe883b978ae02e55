package engine

import (
	"context"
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
	"github.com/krigo-risk/krigo/internal/wire"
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

// scenarioTypes are those that hold no model, and so need no plugin.
var scenarioTypes = map[string]func(workflow.Instance, schema.Scope) (scenario.Config, bool){
	"historical": decodeScenarios[scenario.Historical],
	"file":       decodeScenarios[scenario.File],
	"stress":     decodeScenarios[scenario.Stress],
}

func (e *Engine) buildScenarios(ctx context.Context, in workflow.Instance) (err error) {
	var generators []string
	for _, component := range e.host.OfKind(wire.Scenarios) {
		generators = append(generators, component.GetName())
	}
	var set *scenario.Set
	switch decode := scenarioTypes[in.Type]; {
	case slices.Contains(generators, in.Type):
		set, err = e.generateScenarios(ctx, in)
	case decode != nil:
		if config, complete := decode(in, e.Market.Scope); complete {
			set = scenario.Build(config, e.Market, e.reader(), in.At)
		}
	case len(generators) == 0:
		e.diags.Errorf(in.TypeAt, "there is no type of scenarios named %q, and %v", in.Type, e.host.NoneServes(wire.Scenarios))
	default:
		known := slices.AppendSeq(generators, maps.Keys(scenarioTypes))
		e.diags.Errorf(in.TypeAt, "there is no type of scenarios named %q.%s", in.Type, suggest.Hint(in.Type, known))
	}
	if set != nil {
		set.Address = in.Address
		e.Scenarios[in.Address] = set
	}
	return err
}

func (e *Engine) generateScenarios(ctx context.Context, in workflow.Instance) (*scenario.Set, error) {
	generator, err := e.configure(ctx, in)
	if err != nil || generator == nil || generator.Settings == nil || e.Market.Lenient {
		return nil, err
	}
	return scenario.Generate(ctx, generator, e.Market, in.Places(), e.diags)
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
