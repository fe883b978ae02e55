// Package engine gives the blocks of a workflow their meaning, and runs them.
//
// It goes through the graph twice. The first pass builds and checks every block, with what
// measures will find standing in as unknown values, so that all errors come before any
// pricing. It reads the data sources too. The second runs the measures, and builds again the
// blocks that depend on them.
package engine

import (
	"context"
	"time"

	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/portfolio"
	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/core/internal/session"
	"github.com/krigo-risk/krigo/core/internal/source"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/core/internal/workflow"
)

// Options are the inputs of an engine besides its workflow.
type Options struct {
	workflow.Inputs
	PluginDirs []string
	Timeout    time.Duration // of a call to a plugin whose block sets none
	Executor   host.Executor
	Targets    []string
	HashEarly  bool // a result will want the plugins' sums, and no cache has them
}

// Engine is a checked workflow and its running plugins.
type Engine struct {
	session.World
	options   Options
	path      string
	started   time.Time
	workflow  *workflow.Workflow
	host      host.Host
	catalogue *pricing.Catalogue // nil until the plugins have started
	files     source.Files
	diags     *diag.List
	columns   table.Log

	data         map[string]*report.Data // what each data block returned, by its address without the kind
	liveLateData bool                    // some data block waits for a measure, and is not cacheable

	store      valuation.Store
	budget     pricing.Budget
	required   map[string]requirement // plugins, by name
	used       map[*host.Plugin]bool
	saves      bool            // some proxy
	inUse      map[string]bool // equities
	portfolios map[string][]*portfolio.Trade
	pricers    map[string]*host.Instance
	measures   map[string]*host.Instance
	books      map[string]*pricing.Book // by the addresses of their portfolio and pricers
	instances  map[*workflow.Node][]string

	run *run // nil in the first pass
}

// Load checks a workflow. Its errors are in diags, which is then also the error. Unless it
// fails, the caller must Close the engine.
func Load(ctx context.Context, path string, options Options, diags *diag.List) (*Engine, error) {
	e := &Engine{
		World: session.World{
			Market: market.Empty(), Scenarios: map[string]*scenario.Set{},
			Valuations: map[string]*valuation.Valuation{}, Surrogates: map[string]*host.Instance{},
		},
		options: options, path: path, started: time.Now(), files: source.Files{}, diags: diags,
		data:       map[string]*report.Data{},
		required:   map[string]requirement{},
		used:       map[*host.Plugin]bool{},
		inUse:      map[string]bool{},
		portfolios: map[string][]*portfolio.Trade{},
		pricers:    map[string]*host.Instance{},
		measures:   map[string]*host.Instance{},
		books:      map[string]*pricing.Book{},
		instances:  map[*workflow.Node][]string{},
	}
	e.workflow = workflow.Load(path, options.Inputs, e.files, diags)
	if e.workflow == nil {
		return nil, diags
	}
	e.workflow.Functions["last_prices"] = workflow.Unary(cty.String, cty.Map(cty.Number), e.lastPrices)
	if err := e.check(ctx); err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

func (e *Engine) check(ctx context.Context) error {
	for _, n := range e.workflow.Nodes {
		if e.catalogue == nil && !n.BeforePlugins() {
			if err := e.startPlugins(ctx); err != nil {
				return err
			}
		}
		if err := e.evaluate(ctx, n); err != nil {
			return err
		}
	}
	if e.catalogue == nil && len(e.required) > 0 {
		if err := e.startPlugins(ctx); err != nil {
			return err
		}
	}
	e.checkTargets()
	return e.diags.Err()
}

// Close ends the plugins.
func (e *Engine) Close() { e.host.Close() }

// evaluate builds each instance of a node. Errors in the input go to the diagnostics, and
// the error is that of a plugin.
func (e *Engine) evaluate(ctx context.Context, n *workflow.Node) (err error) {
	e.instances[n] = nil
	e.workflow.Evaluate(n, func(in workflow.Instance) cty.Value {
		value := in.Reference()
		e.instances[n] = append(e.instances[n], in.Address)
		switch {
		case err != nil:
		case in.Kind == workflow.Plugin:
			e.require(in)
		case in.Kind == workflow.Data:
			value, err = e.readData(ctx, in)
		case in.Kind == workflow.Market:
			e.buildMarket(in)
		case in.Kind == workflow.Portfolio:
			e.buildPortfolio(in)
		case in.Kind == workflow.Scenarios:
			err = e.buildScenarios(ctx, in)
		case in.Kind == workflow.Pricer:
			e.pricers[in.Address], err = e.configure(ctx, in)
		case in.Kind == workflow.Surrogate:
			e.Surrogates[in.Address], err = e.configure(ctx, in)
		case in.Kind == workflow.Valuation:
			err = e.buildValuation(ctx, in)
		case in.Kind == workflow.Measure:
			value, err = e.measure(ctx, in)
		case in.Kind == workflow.Check:
			e.buildCheck(in)
		}
		return value
	})
	return err
}
