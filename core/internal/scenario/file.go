package scenario

import (
	"slices"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/units"
)

// File reads a row for each scenario, with a column of levels for each factor that moves.
type File struct {
	File setting.File `krigo:"file"`
	table.Format
}

func (c File) build(e env) *Set {
	isFactor := func(name string) bool { return e.Market.Knows(e.Market.Canonical(name)) && !e.Market.Lenient }
	shape := table.Named("name").Or(isFactor)
	t := e.Reader.With(c.Format).Read(c.File, shape)
	if t == nil {
		return nil
	}
	t.CheckDistinct(e.Diags)
	nameColumn := t.Index("name")
	names := make([]string, len(t.Rows))
	for i, row := range t.Rows {
		names[i] = row.Cell(nameColumn)
	}
	t.Understand(nameColumn, "name")
	e.checkNames(names, func(row int) diag.Place { return t.Rows[row].At("") })

	s := Set{names: names}
	levels := map[string][]float64{}
	for column := range t.Columns {
		name := e.factorOfColumn(t, column)
		hasNumber := func(row table.Row) bool { return table.IsNumber(row.Cell(column)) }
		remarks := !e.Market.Knows(name) && !slices.ContainsFunc(t.Rows, hasNumber)
		if column == nameColumn || remarks {
			continue
		}
		known := e.checkFactor(name, t.At)
		if !known {
			continue
		}
		read := e.readLevels(t, column, name, &s)
		today, inUse := e.Market.Levels[name]
		if inUse {
			levels[name] = read
		}
		if highest := slices.Max(read); e.Market.Describe(name).IsEquity() && highest < today/5 {
			e.Diags.Warnf(t.At, "%s is %g today, and never above %g here. "+
				"The file should hold levels, not ratios or changes.", name, today, highest)
		}
	}
	return Instant(names, levels)
}

// factorOfColumn returns the factor that a column's heading names, with or without a unit.
func (e env) factorOfColumn(t *table.Table, column int) string {
	name := e.Market.Canonical(t.Columns[column])
	bare := e.Market.Canonical(t.Name(column))
	if !e.Market.Knows(name) && units.KindOfFactor(e.Market.Describe(bare)) != "" {
		return bare
	}
	return name
}

// readLevels returns a factor's level in each scenario.
func (e env) readLevels(t *table.Table, column int, name string, s *Set) []float64 {
	kind := units.KindOfFactor(e.Market.Describe(name))
	levels := make([]float64, len(t.Rows))
	for i, row := range t.Rows {
		level, stated, err := row.Level(column, name, kind)
		if err != nil {
			e.Diags.Errorf(row.AtColumn(column), "%s %s %v", name, table.Quote(row.Cell(column)), err)
			continue
		}
		levels[i] = level
		valid := e.checkLevel(name, level, s.Name(i), row.At(""), kind.ColumnHint(name, level))
		if !valid || stated {
			continue
		}
		if q := e.question(name, level); q != nil {
			e.Diags.Warnf(row.AtColumn(column), "%s", q.InColumn(name))
		}
	}
	return levels
}
