// Package market holds today's market data, as given or as estimated from history.
package market

import (
	"maps"
	"slices"
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/rates"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Config is the market block.
type Config struct {
	At           diag.Block            `krigo:"$at"`
	AsOf         time.Time             `krigo:"as_of,optional"`
	Rate         *float64              `krigo:"rate" check:"min=-1,max=1" unit:"rate"`
	Equities     *setting.File         `krigo:"equities"`
	Inline       []equity              `krigo:"equity,optional"`
	Correlation  *setting.NumberOrFile `krigo:"correlation" check:"min=-1,max=1"`
	Repair       bool                  `krigo:"repair_correlation,optional"`
	History      setting.Files         `krigo:"history,optional"`
	Window       int                   `krigo:"window" default:"250" check:"min=2"`
	BaseCurrency string                `krigo:"base_currency,optional"`
	Currencies   []currency            `krigo:"currency,optional"`
	Factors      []declaration         `krigo:"factor,optional"`
	Simulate     []string              `krigo:"simulate,optional"`
	table.Format
	HistoryFormat
}

// Market is today's market.
type Market struct {
	// Scope has the date, and the names of all equities, in use or not. It is Lenient if the
	// market has an error, and nothing else here can then be relied on.
	schema.Scope

	// Levels has the factors of the equities in use and of the currencies, the flat rate, and the factor blocks.
	Levels map[string]float64

	History *History // nil if there is none

	// DaysPerYear is how many of the market's days make a year: 252, unless its history has more than five a week.
	DaysPerYear float64

	Curves map[string]rates.Curve // today's zero rates, by currency

	correlation correlation
	declared    map[string]factor.Description // by factor blocks
	unexplained []string

	// What paths have to remember.
	memories map[string]factor.Memory
	states   []PathState
	initial  map[string]float64 // of their variables
}

// Empty returns the market of a workflow that has none.
func Empty() *Market {
	return &Market{
		DaysPerYear: tradingDays, Levels: map[string]float64{string(factor.Rate): 0}, Curves: map[string]rates.Curve{},
		declared: map[string]factor.Description{}, memories: map[string]factor.Memory{}, initial: map[string]float64{},
	}
}

// Load builds a market. Of its equities, only those that trades have named need be complete.
// If the block could not be decoded whole, its files are still checked.
func Load(c Config, complete bool, named []string, reader table.Reader) *Market {
	diags := reader.Diags
	l := loader{Market: Empty(), config: c, inUse: map[string]bool{}, diags: diags, reader: reader.With(c.Format)}
	failed := diags.Watch()
	l.AsOf = c.AsOf
	l.nameCurrencies()

	given, whole := l.readEquities()
	l.declareFactors(given)
	var history map[string]series
	if c.History != nil {
		history = openSeries(c.History, c.HistoryFormat, l.reader)
		l.claimSeries(history)
		whole = whole && history != nil
		respell(history, slices.Sorted(maps.Keys(given)))
	}
	l.Equities = slices.AppendSeq(slices.Collect(maps.Keys(given)), maps.Keys(history))
	l.Equities = slices.DeleteFunc(append([]string{}, l.Equities...), func(name string) bool {
		return !l.Describe(name).IsEquity()
	})
	slices.Sort(l.Equities)
	l.Equities = slices.Compact(l.Equities)
	for _, name := range slices.Concat(named, c.Simulate) {
		l.inUse[l.Canonical(name)] = true
	}
	if history != nil && complete {
		l.estimate(history, given)
	}
	if !whole || !complete && len(l.Equities) == 0 {
		l.Equities = nil
	}
	for _, name := range c.Simulate {
		if l.Equities != nil && !slices.Contains(l.Equities, l.Canonical(name)) {
			diags.Errorf(c.At.Of("simulate"), "%q is not an equity of the market.%s",
				name, suggest.Hint(name, l.Equities))
		}
	}
	if c.Rate != nil {
		l.Levels[string(factor.Rate)] = *c.Rate
	}
	if complete && !failed() {
		l.setCurrencies()
		l.setFactors()
	}
	l.setEquities(given, complete && !failed())
	if c.Correlation != nil && l.Equities != nil {
		l.setCorrelation(*c.Correlation)
	}
	l.Lenient = !complete || failed()
	return l.Market
}

type loader struct {
	*Market
	config Config
	inUse  map[string]bool // equities
	reader table.Reader
	diags  *diag.List
}

// Factors returns the names of the factors that have a level, sorted.
func (m *Market) Factors() []string { return slices.Sorted(maps.Keys(m.Levels)) }

// InUse returns the equities that have levels, sorted.
func (m *Market) InUse() []string {
	return slices.DeleteFunc(m.Factors(), func(name string) bool { return !m.Describe(name).IsEquity() })
}

// Extract returns what a pricer is told of some factors, and of how some of them are correlated.
func (m *Market) Extract(factors, correlated []string) *wire.Market {
	extract := &wire.Market{Levels: make(map[string]float64, len(factors)), Curves: map[string]*wire.Curve{}}
	if !m.AsOf.IsZero() {
		extract.AsOf = m.AsOf.Format(time.DateOnly)
	}
	for _, name := range factors {
		extract.Levels[name], _ = m.Level(name)
	}
	for code, c := range m.Curves {
		if _, read := extract.GetLevels()[factor.Rate.Of(code)]; read {
			extract.Curves[code] = &wire.Curve{Times: c.Times, Rates: c.Rates}
		}
	}
	extract.Correlated = slices.DeleteFunc(slices.Clone(correlated), func(name string) bool {
		return !m.isCorrelated(name)
	})
	var matrix []float64
	for _, a := range extract.GetCorrelated() {
		for _, b := range extract.GetCorrelated() {
			matrix = append(matrix, m.correlation.between(a, b))
		}
	}
	extract.Correlation = wire.Pack(matrix)
	return extract
}

// ExtractAll returns what a generator of scenarios is told.
func (m *Market) ExtractAll() *wire.ScenarioMarket {
	names := m.Factors()
	all := &wire.ScenarioMarket{Market: m.Extract(names, names), DaysPerYear: m.DaysPerYear}
	if len(m.Currencies) > 0 {
		all.BaseCurrency = m.Currencies[0]
	}
	for _, name := range names {
		d := m.Describe(name)
		all.Factors = append(all.Factors, &wire.FactorDescription{
			Name: name, Class: string(d.Class), Object: d.Object, Absolute: d.Absolute,
			Min: d.Min, Max: d.Max, Vol: d.Vol, Declared: d.Declared, Unexplained: slices.Contains(m.unexplained, name),
		})
	}
	return all
}

// BaseCurve returns today's zero rates in the base currency or, without one, the flat rate.
func (m *Market) BaseCurve() rates.Curve {
	if len(m.Currencies) > 0 {
		return m.Curves[m.Currencies[0]]
	}
	return rates.Curve{Times: []float64{1}, Rates: []float64{m.Levels[string(factor.Rate)]}}
}
