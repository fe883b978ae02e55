package engine

import (
	"maps"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/internal/release"
)

// describe adds to the result how its figures came about.
func (e *Engine) describe() {
	r := e.result
	r.Valuations = map[string]*report.Valuation{}
	for _, address := range slices.Sorted(maps.Keys(e.Valuations)) {
		e.Valuations[address].Warn(e.diags)
		r.Valuations[withoutKind(address)] = describeValuation(e.Valuations[address])
	}
	r.Warnings = e.diags.Warnings()
	r.Provenance = report.Provenance{
		Krigo: release.Version, Platform: runtime.GOOS + "/" + runtime.GOARCH, Workflow: e.path,
		Started: e.started.UTC().Truncate(time.Second), Seconds: time.Since(e.started).Seconds(),
		Variables: e.workflow.Variables(), Inputs: e.files, Market: describeMarket(e.Market), Scenarios: map[string]report.Scenarios{},
	}
	for _, p := range e.host.Plugins {
		r.Provenance.Plugins = append(r.Provenance.Plugins, p.Path)
	}
	for address, set := range e.Scenarios {
		r.Provenance.Scenarios[withoutKind(address)] = report.Scenarios{Count: set.Count, Factors: append([]string{}, set.Factors...), Seed: set.Seed}
	}
}

func withoutKind(address string) string {
	_, name, _ := strings.Cut(address, ".")
	return name
}

func describeComponent(in *host.Instance) report.Component {
	return report.Component{Name: in.Label, Type: in.GetName(), Version: in.GetVersion(), Plugin: in.Plugin.Name(), Settings: in.Settings}
}

func describeRouting(book *valuation.Book) (routing []report.Routing) {
	if book == nil {
		return nil
	}
	products := map[*host.Instance]map[string]int{}
	for _, t := range book.Trades {
		if products[t.Pricer] == nil {
			products[t.Pricer] = map[string]int{}
			routing = append(routing, report.Routing{Component: describeComponent(t.Pricer), Products: products[t.Pricer]})
		}
		products[t.Pricer][t.Product()]++
	}
	return routing
}

func describeValuation(v *valuation.Valuation) *report.Valuation {
	described := &report.Valuation{Trades: len(v.Trades), Pricers: describeRouting(v.Book)}
	if v.Proxy != nil {
		described.Proxy = &report.Proxy{Surrogate: describeComponent(v.Proxy.Surrogate), Tolerance: v.Proxy.Tolerance, Fits: []report.Fit{}}
		described.Proxy.Control = describeRouting(v.Proxy.ControlBook)
		for _, f := range v.Proxy.Crude {
			described.Proxy.LowFidelity = append(described.Proxy.LowFidelity, describeRouting(f.Book))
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
			Days: len(h.Days), DaysLeftOut: h.LeftOut, Columns: h.Columns,
		}
	}
	return described
}
