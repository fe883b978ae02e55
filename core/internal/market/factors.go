package market

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/units"
	"github.com/krigo-risk/krigo/internal/factor"
)

// declaration is a factor block: a risk factor that is no part of an equity or a currency.
type declaration struct {
	At    diag.Block `krigo:"$at"`
	Name  string     `krigo:"name,label"`
	Level *float64   `krigo:"level"`
	Shift string     `krigo:"shift,optional" oneof:"relative|absolute"`
	Class string     `krigo:"class" default:"other" oneof:"spot|fx|rate|volatility|spread|other"`
	Min   *float64   `krigo:"min"`
	Max   *float64   `krigo:"max"`
	Vol   *float64   `krigo:"vol" check:"min=0" unit:"none"`
}

func (d declaration) describe() factor.Description {
	class := factor.Class(d.Class)
	described := factor.Description{Name: d.Name, Class: class, Declared: true, Max: math.Inf(1)}
	described.Absolute = d.Shift == "absolute" || d.Shift == "" && (class == factor.RateClass || class == factor.SpreadClass)
	if described.Absolute {
		described.Min = math.Inf(-1)
	}
	described.Min = *cmp.Or(d.Min, &described.Min)
	described.Max = *cmp.Or(d.Max, &described.Max)
	if d.Vol != nil {
		described.Vol = *d.Vol
	}
	return described
}

// Describe returns the description of a factor.
func (m *Market) Describe(name string) factor.Description {
	if d, ok := m.declared[name]; ok {
		return d
	}
	return factor.Describe(name)
}

// Unexplained returns the factor blocks that have neither a history nor a vol, and so say nothing of how they move.
func (m *Market) Unexplained() []string { return m.unexplained }

// declareFactors describes the factor blocks, before any history is read.
func (l *loader) declareFactors(equities map[string]equity) {
	for _, d := range l.config.Factors {
		_, twice := l.declared[d.Name]
		_, isEquity := equities[d.Name]
		described := d.describe()
		switch {
		case twice:
			l.diags.Errorf(d.At.Place, "the factor %q is given twice", d.Name)
		case isEquity:
			l.diags.Errorf(d.At.Place, "%q is the name of an equity, so no factor block can have it", d.Name)
		case d.Name == "" || strings.ContainsAny(d.Name, "*|") || factor.KindOf(d.Name) != factor.Spot:
			l.diags.Errorf(d.At.Place, "a factor block cannot be named %q, which has a meaning of its own", d.Name)
		case described.Min >= described.Max:
			l.diags.Errorf(d.At.Of("max"), "max must be above min, which is %g", described.Min)
		case described.Min < 0 && !described.Absolute:
			l.diags.Errorf(d.At.Of("min"), `a factor that moves by ratios cannot be negative. Set shift = "absolute".`)
		default:
			l.declared[d.Name] = described
		}
	}
	l.Declared = slices.Sorted(maps.Keys(l.declared))
}

// setFactors lays the levels that factor blocks give over those of the history.
func (l *loader) setFactors() {
	for _, d := range l.config.Factors {
		described := l.declared[d.Name]
		level, fromHistory := l.Levels[d.Name]
		if !fromHistory && d.Vol == nil {
			l.unexplained = append(l.unexplained, d.Name)
		}
		if d.Level != nil {
			level = *d.Level
		}
		switch q := units.KindOfFactor(described).Question(level); {
		case d.Level == nil && !fromHistory:
			l.diags.Errorf(d.At.Place, "the factor %q needs a level, or a series of that name in the history", d.Name)
		case level < 0 && !described.Absolute:
			l.diags.Errorf(d.At.Of("level"),
				`%s is %g, but a factor that moves by ratios cannot be negative. Set shift = "absolute".`,
				d.Name, level)
		case !described.Allows(level):
			l.diags.Errorf(d.At.Of("level"), "%s is %g, and must be between %g and %g",
				d.Name, level, described.Min, described.Max)
		case q != nil && d.Level != nil && !d.At.Stated["level"]:
			l.diags.Warnf(d.At.Of("level"), "%s", q.InSetting("level"))
		}
		l.Levels[d.Name] = level
	}
}

// claimSeries tells the series of factor blocks from those of equities. A header may have a unit after the name.
func (l *loader) claimSeries(history map[string]series) {
	for _, header := range slices.Sorted(maps.Keys(history)) {
		s := history[header]
		for _, name := range []string{header, s.source.Name(s.column)} {
			if d, declared := l.declared[name]; declared && (name == header || s.header == header) {
				s.factor, s.returns = d, "" // which are for equities
				delete(history, header)
				history[name] = s
				break
			}
		}
	}
}

// estimateVol gives a factor block that states no vol that of its daily moves: their standard deviation·√(days a year).
func (l *loader) estimateVol(name string, dailyStdDev float64) {
	stated := slices.ContainsFunc(l.config.Factors, func(d declaration) bool { return d.Name == name && d.Vol != nil })
	if !stated {
		d := l.declared[name]
		d.Vol = dailyStdDev * math.Sqrt(l.DaysPerYear)
		l.declared[name] = d
	}
}
