package engine

import (
	"context"
	"encoding/json"
	"maps"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/internal/release"
)

// describe adds to the result how its figures came about.
func (e *Engine) describe(ctx context.Context) (err error) {
	r := e.run.Result
	r.Data = e.data
	r.Valuations, r.Warnings = map[string]*report.Valuation{}, []string{}
	for _, address := range slices.Sorted(maps.Keys(e.Valuations)) {
		v := e.Valuations[address]
		v.Warn(e.diags)
		r.Valuations[withoutKind(address)] = e.describeValuation(v)
		if v.Proxy != nil && !r.Partial && err == nil {
			r.Valuations[withoutKind(address)].Proxy.Samples, err = v.Samples(ctx)
		}
	}
	for _, warning := range e.diags.Warnings() {
		r.Warnings = append(r.Warnings, warning.String())
	}
	r.Provenance = report.Provenance{
		Krigo:     release.Version,
		Platform:  runtime.GOOS + "/" + runtime.GOARCH,
		Workflow:  e.path,
		Started:   e.started.UTC().Truncate(time.Second),
		Variables: e.workflow.Variables(),
		Inputs:    map[string]string{},
		Market:    describeMarket(e.Market),
		Scenarios: map[string]report.Scenarios{},
	}
	for path, sum := range e.files {
		r.Provenance.Inputs[e.diags.Scrub(path)] = sum
	}
	r.Provenance.Plugins = e.describePlugins()
	r.Provenance.Seconds = time.Since(e.started).Seconds()
	for address, set := range e.Scenarios {
		r.Provenance.Scenarios[withoutKind(address)] = report.Scenarios{
			Count:   set.Count,
			Factors: append([]string{}, set.Factors...),
			Seed:    set.Seed,
		}
	}
	return err
}

func withoutKind(address string) string {
	_, name, _ := strings.Cut(address, ".")
	return name
}

func (e *Engine) describeComponent(in *host.Instance) report.Component {
	c := report.Component{Name: in.Label, Type: in.GetName(), Version: in.GetVersion(), Plugin: in.Plugin.String()}
	_ = json.Unmarshal(in.Settings, &c.Settings) // the host wrote them
	for _, name := range in.Secret {
		if c.Settings != nil {
			c.Settings[name] = diag.Hidden
		}
	}
	return c
}

func (e *Engine) describeRouting(book *pricing.Book) (routing []report.Routing) {
	if book == nil {
		return nil
	}
	products := map[*host.Instance]map[string]int{}
	for _, t := range book.Trades {
		if products[t.Pricer] == nil {
			products[t.Pricer] = map[string]int{}
			routing = append(routing, report.Routing{Component: e.describeComponent(t.Pricer), Products: products[t.Pricer]})
		}
		products[t.Pricer][t.Product()]++
	}
	return routing
}

func (e *Engine) describeValuation(v *valuation.Valuation) *report.Valuation {
	described := &report.Valuation{Trades: len(v.Trades), Pricers: e.describeRouting(v.Book)}
	if v.Proxy != nil {
		described.Proxy = &report.Proxy{
			Surrogate: e.describeComponent(v.Proxy.Surrogate),
			Tolerance: v.Proxy.Tolerance,
			Fits:      []report.Fit{},
		}
		described.Proxy.Control = e.describeRouting(v.Proxy.ControlBook)
		for _, f := range v.Proxy.LowFidelity {
			described.Proxy.LowFidelity = append(described.Proxy.LowFidelity, e.describeRouting(f.Book))
		}
	}
	for _, fit := range v.AllFits() {
		described.Proxy.Fits = append(described.Proxy.Fits, report.Fit{
			Scenarios: fit.Set.Address, Time: fit.Time, RMSE: fit.RMSE, Groups: fit.Groups(),
			Revaluations: float64(fit.Spent.Pricings) / float64(len(v.Trades)),
		})
	}
	return described
}

func describeMarket(m *market.Market) report.Market {
	described := report.Market{Levels: m.Levels}
	if !m.AsOf.IsZero() {
		described.AsOf = m.AsOf.Format(time.DateOnly)
	}
	if h := m.History; h != nil {
		described.History = &report.History{
			From: h.Days[0].Format(time.DateOnly), To: h.Days[len(h.Days)-1].Format(time.DateOnly),
			Days: len(h.Days), DaysLeftOut: h.LeftOut, Columns: h.Columns, SpotColumns: h.Traded, DaysPerYear: m.DaysPerYear,
		}
	}
	return described
}
