// Package engine gives the blocks of a workflow their meaning, and runs them.
//
// It goes through the graph twice. The first pass builds and checks every block, with what
// measures will find standing in as unknown values, so that all errors come before any
// pricing. The second runs the measures, and builds again the blocks that depend on them.
package engine

import (
	"context"
	"errors"
	"time"

	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/portfolio"
	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/core/internal/session"
	"github.com/krigo-risk/krigo/core/internal/source"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/core/internal/workflow"
)

// Engine is a checked workflow and its running plugins.
type Engine struct {
	session.World
	path      string
	started   time.Time
	workflow  *workflow.Workflow
	host      *host.Host
	catalogue *valuation.Catalogue
	files     source.Files
	diags     *diag.List

	store      valuation.Store
	inUse      map[string]bool // equities
	portfolios map[string][]*portfolio.Trade
	pricers    map[string]*host.Instance
	measures   map[string]*host.Instance
	books      map[string]*valuation.Book // by the addresses of their portfolio and pricers

	result   *report.Result // nil in the first pass
	progress func(string)
}

// Load checks a workflow. Its faults are in diags, which is then also the error. Unless it
// fails, the caller must Close the engine.
func Load(ctx context.Context, path string, inputs workflow.Inputs, pluginDirs []string, diags *diag.List) (*Engine, error) {
	e := &Engine{
		World: session.World{
			Market: market.Empty(), Scenarios: map[string]*scenario.Set{},
			Valuations: map[string]*valuation.Valuation{}, Surrogates: map[string]*host.Instance{},
		},
		path: path, started: time.Now(), files: source.Files{}, diags: diags,
		inUse: map[string]bool{}, portfolios: map[string][]*portfolio.Trade{}, pricers: map[string]*host.Instance{},
		measures: map[string]*host.Instance{}, books: map[string]*valuation.Book{},
	}
	dirs, err := host.SearchPath(pluginDirs)
	if err != nil {
		diags.Errorf(diag.Place{}, "%v", err)
	}
	if e.workflow = workflow.Load(path, inputs, e.files, diags); e.workflow == nil || err != nil {
		return nil, diags
	}
	e.workflow.Functions["last_prices"] = workflow.Unary(cty.String, cty.Map(cty.Number), e.lastPrices)
	if e.host, err = host.Start(ctx, dirs, diags); err != nil {
		return nil, err
	}
	e.catalogue = valuation.NewCatalogue(e.host)
	for _, n := range e.workflow.Nodes {
		if err == nil {
			err = e.evaluate(ctx, n)
		}
	}
	if err == nil {
		err = diags.Err()
	}
	if err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

// Close ends the plugins.
func (e *Engine) Close() { e.host.Close() }

// Run runs the measures and the checks, telling progress of each measure as it starts.
func (e *Engine) Run(ctx context.Context, progress func(string)) (*report.Result, error) {
	e.progress = progress
	e.result = &report.Result{FormatVersion: report.FormatVersion, Measures: map[string]*report.Measure{}, Checks: []report.Check{}}
	for _, n := range e.workflow.Nodes {
		if !n.Late && n.Kind != workflow.Measure && n.Kind != workflow.Check {
			continue
		}
		err := e.evaluate(ctx, n)
		if _, blamesInput := errors.AsType[host.InputError](err); blamesInput {
			e.diags.Errorf(n.At, "%v", err)
		} else if err != nil {
			return nil, err
		}
		if err := e.diags.Err(); err != nil {
			return nil, err
		}
	}
	if len(e.result.Measures) == 0 {
		e.diags.Warnf(diag.Place{}, "the workflow has no measure, so nothing was computed")
	}
	e.describe()
	return e.result, nil
}

// evaluate builds each instance of a node. Faults in the input go to the diagnostics, and
// the error is that of a plugin.
func (e *Engine) evaluate(ctx context.Context, n *workflow.Node) (err error) {
	e.workflow.Evaluate(n, func(in workflow.Instance) cty.Value {
		value := in.Reference()
		switch {
		case err != nil:
		case in.Kind == workflow.Market:
			e.buildMarket(in)
		case in.Kind == workflow.Portfolio:
			e.buildPortfolio(in)
		case in.Kind == workflow.Scenarios:
			e.buildScenarios(in)
		case in.Kind == workflow.Pricer:
			e.pricers[in.Address], err = e.configure(ctx, in)
		case in.Kind == workflow.Surrogate:
			e.Surrogates[in.Address], err = e.configure(ctx, in)
		case in.Kind == workflow.Valuation:
			err = e.buildValuation(ctx, in)
		case in.Kind == workflow.Measure:
			value, err = e.measure(ctx, in)
		case in.Kind == workflow.Check:
			e.check(in)
		}
		return value
	})
	return err
}
