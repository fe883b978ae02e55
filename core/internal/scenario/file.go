package scenario

import (
	"slices"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/factor"
)

// File reads a row for each scenario, with a column of levels for each factor that moves.
type File struct {
	File setting.File `krigo:"file"`
	table.Format
}

func (c File) build(e env) *Set {
	t := table.Reader{Files: e.Files, Diags: e.Diags, Format: c.Format}.Read(c.File)
	if t == nil {
		return nil
	}
	names, nameColumn := make([]string, len(t.Rows)), t.Index("name")
	for i, row := range t.Rows {
		names[i] = row.Cell(nameColumn)
	}
	e.checkNames(names, func(row int) diag.Place { return t.Rows[row].At("") })

	if last := len(names) - 1; table.Key(names[last]) == "total" {
		e.Diags.Errorf(t.Rows[last].At(""), "this looks like a row of totals, not a scenario. Remove it, or rename it.")
	}

	s, levels := Set{names: names}, map[string][]float64{}
	for column, name := range t.Columns {
		name = factor.Canonical(name)
		if column == nameColumn || !e.checkFactor(name, t.At) {
			continue
		}
		read := make([]float64, len(t.Rows))
		for i, row := range t.Rows {
			var err error
			if read[i], err = t.Number(row.Cell(column)); err != nil {
				e.Diags.Errorf(row.At(""), "%s %s %v", name, table.Quote(row.Cell(column)), err)
			}
			e.checkLevel(name, read[i], s.Name(i), row.At(""))
		}
		today, inUse := e.Market.Levels[name]
		if inUse {
			levels[name] = read
		}
		if highest := slices.Max(read); factor.KindOf(name) == factor.Spot && highest < today/5 {
			e.Diags.Warnf(t.At, "%s is %g today, and never above %g here. The file should hold levels, not ratios or changes.", name, today, highest)
		}
	}
	return Instant(names, levels)
}
