package report

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// headline is a figure that a report opens with, and all that is known of its error.
type headline struct {
	Name, Where, Value string
	Errors             []string
}

// headlines returns the values and the columns that a measure marks, or else its first few numbers.
func (m *Measure) headlines() (found []headline) {
	for _, item := range m.Layout {
		if item.Headline && m.Values[item.Name] != nil {
			found = append(found, newHeadline(item, m.Values, "", len(found) == 0))
		}
		for _, column := range item.Columns {
			if column.Headline && !m.repeats(item, column) {
				found = append(found, columnHeadlines(column, item.Columns[0], m.Tables[item.Name])...)
			}
		}
	}
	if found != nil {
		return found
	}
	for _, item := range m.Layout {
		if _, number := m.Values[item.Name].(float64); number && len(found) < 3 {
			found = append(found, newHeadline(item, m.Values, "", len(found) == 0))
		}
	}
	return found
}

// repeats reports whether a column has the name of a value, or of a column in an earlier table, as
// when a total is broken down.
func (m *Measure) repeats(table, column Item) bool {
	first := slices.IndexFunc(m.Layout, func(item Item) bool {
		return item.Name == column.Name && item.Headline || find(item.Columns, column.Name).Headline
	})
	return m.Layout[first].Name != table.Name
}

// columnHeadlines gives each of a few rows, told apart by the first column. Of more it gives the one farthest from 0.
func columnHeadlines(column, first Item, rows []Row) (found []headline) {
	const few = 3
	rows = slices.DeleteFunc(slices.Clone(rows), func(row Row) bool { return row[column.Name] == nil })
	where := "at "
	if len(rows) > few {
		size := func(row Row) float64 { x, _ := row[column.Name].(float64); return math.Abs(x) }
		rows, where = []Row{slices.MaxFunc(rows, func(a, b Row) int { return cmp.Compare(size(a), size(b)) })}, "largest, at "
	}
	for _, row := range rows {
		found = append(found, newHeadline(column, row, where+first.Name+" "+cell(row[first.Name], first.Unit), true))
	}
	return found
}

func cell(value any, unit string) string { return format([]any{value}, unit).cells[0] }

// newHeadline finds a figure's errors among its siblings. Those without its name belong to the main figure.
func newHeadline(item Item, siblings Row, where string, main bool) headline {
	h := headline{Name: item.Name, Where: where, Value: cell(siblings[item.Name], item.Unit)}
	if low, high := siblings[item.Name+"_low"], siblings[item.Name+"_high"]; low != nil && high != nil {
		h.Errors = append(h.Errors, "95% interval "+cell(low, item.Unit)+" to "+cell(high, item.Unit))
	}
	for _, kind := range []string{"std_error", "surrogate_error", "error"} {
		size := siblings[item.Name+"_"+kind]
		if size == nil && main {
			size = siblings[kind]
		}
		if x, ok := size.(float64); ok && x != 0 {
			h.Errors = append(h.Errors, strings.NewReplacer("std", "standard", "_", " ").Replace(kind)+" "+cell(x, item.Unit))
		}
	}
	return h
}
