package market

import (
	"maps"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/schema"
)

// equity is an equity block, or a row of the equities table. What it leaves out may come
// from history.
type equity struct {
	At       diag.Block `krigo:"$at"`
	Name     string     `krigo:"name,label"`
	Spot     *float64   `krigo:"spot" check:"positive"`
	Vol      *float64   `krigo:"vol" check:"min=0" unit:"vol"`
	Dividend *float64   `krigo:"dividend" check:"min=-1,max=1" unit:"dividend_yield"`

	V0    *float64 `krigo:"v0" check:"min=0,max=16"`
	Kappa *float64 `krigo:"kappa" check:"min=0,max=100"`
	Theta *float64 `krigo:"theta" check:"min=0,max=16"`
	Xi    *float64 `krigo:"xi" check:"min=0,max=10"`
	Rho   *float64 `krigo:"rho" check:"min=-1,max=1"`
}

func (e equity) heston() map[factor.Kind]*float64 {
	return map[factor.Kind]*float64{
		factor.Variance: e.V0,
		factor.Kappa:    e.Kappa,
		factor.Theta:    e.Theta,
		factor.Xi:       e.Xi,
		factor.Rho:      e.Rho,
	}
}

var equityFields = schema.MustDescribe[equity](setting.Codec)

// readEquities returns the equities of the table and the blocks, and whether those are all of them.
func (l *loader) readEquities() (given map[string]equity, all bool) {
	given, all = map[string]equity{}, true
	equities := l.config.Inline
	if l.config.Equities != nil {
		var rows []equity
		rows, all = l.readEquityTable(*l.config.Equities)
		equities = append(rows, equities...)
	}
	for _, e := range equities {
		switch first, taken := given[e.Name]; {
		case taken:
			l.diags.Errorf(e.At.Place, "the equity %q is already given at %s", e.Name, first.At.Place)
		case e.Name == "" || e.Name == setting.All || factor.KindOf(e.Name) != factor.Spot:
			l.diags.Errorf(e.At.Place, "an equity cannot be named %q", e.Name)
		default:
			given[e.Name] = e
		}
	}
	return given, all
}

func (l *loader) readEquityTable(file setting.File) (equities []equity, all bool) {
	t := l.reader.Read(file, table.Named(schema.Names(equityFields)...))
	if t == nil {
		return nil, false
	}
	decoder := table.Decoder{Diags: l.diags, Weighty: "dividend"}
	for _, row := range t.Rows {
		values, _ := decoder.Decode(row, equityFields)
		decoder.QuestionUnused(row, equityFields, nil, "", "")
		e := equity{At: diag.Block{Place: row.At("")}}
		if err := setting.Codec.Assign(&e, values); err == nil && e.Name != "" {
			equities = append(equities, e)
		}
	}
	return equities, len(equities) == len(t.Rows)
}

// setEquities lays what was given over what history gave. If sound is false, a value may be
// missing for a reason that has been reported.
func (l *loader) setEquities(given map[string]equity, sound bool) {
	for _, name := range slices.Sorted(maps.Keys(given)) {
		e := given[name]
		if !l.inUse[name] {
			continue
		}
		levels := e.heston()
		maps.DeleteFunc(levels, func(_ factor.Kind, level *float64) bool { return level == nil })
		if sound && len(levels) > 0 && len(levels) < len(e.heston()) {
			l.diags.Errorf(e.At.Place, "the equity %q needs all of v0, kappa, theta, xi and rho, or none", name)
		}
		levels[factor.Spot], levels[factor.Vol], levels[factor.Dividend] = e.Spot, e.Vol, e.Dividend
		for kind, level := range levels {
			if level != nil {
				l.Levels[kind.Of(name)] = *level
			}
		}
		if _, ok := l.Levels[name]; !ok && sound {
			l.diags.Errorf(e.At.Place, "the equity %q has no spot", name)
		}
	}
	for _, name := range l.InUse() {
		if _, ok := l.Levels[factor.Dividend.Of(name)]; !ok {
			l.Levels[factor.Dividend.Of(name)] = 0
		}
		if h := l.History; h != nil && h.quotes[name] == nil && l.config.Correlation == nil {
			l.diags.Warnf(given[name].At.Place,
				"%s has no history, so it is taken to be independent of the other equities. "+
					"Set correlation if it is not.",
				name)
		}
	}
}
