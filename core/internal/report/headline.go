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
			found = append(found, newHeadline(item, m.Layout, m.Values, ""))
		}
		for _, column := range item.Columns {
			if column.Headline && !m.repeats(item, column) {
				found = append(found, columnHeadlines(column, item.Columns, m.Tables[item.Name])...)
			}
		}
	}
	if found != nil {
		return found
	}
	for _, item := range m.Layout {
		if _, number := m.Values[item.Name].(float64); number && len(found) < 3 {
			found = append(found, newHeadline(item, m.Layout, m.Values, ""))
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
func columnHeadlines(column Item, columns []Item, rows []Row) (found []headline) {
	const few = 3
	rows = slices.DeleteFunc(slices.Clone(rows), func(row Row) bool { return row[column.Name] == nil })
	where, first := "", columns[0]
	if len(rows) > few {
		size := func(row Row) float64 { x, _ := row[column.Name].(float64); return math.Abs(x) }
		rows, where = []Row{
			slices.MaxFunc(rows, func(a, b Row) int { return cmp.Compare(size(a), size(b)) }),
		}, "largest, "
	}
	for _, row := range rows {
		place := "at " + first.Name + " "
		if _, named := row[first.Name].(string); named {
			place = "for "
		}
		found = append(found, newHeadline(column, columns, row, where+place+cell(row[first.Name], first.Unit)))
	}
	return found
}

func cell(value any, unit string) string { return format([]any{value}, unit).cells[0] }

// newHeadline finds a figure's errors among its siblings: those that are named after it, and those
// that come straight after it. An interval beside a standard error is a surrogate's band.
func newHeadline(item Item, layout []Item, siblings Row, where string) headline {
	h := headline{Name: item.Name, Where: where, Value: cell(siblings[item.Name], item.Unit)}
	if low, high := siblings[item.Name+"_low"], siblings[item.Name+"_high"]; low != nil && high != nil {
		kind := "95% interval "
		if siblings[item.Name+"_std_error"] != nil {
			kind = "surrogate's band "
		}
		h.Errors = append(h.Errors, kind+cell(low, item.Unit)+" to "+cell(high, item.Unit))
	}
	adjacent := false
	for _, other := range layout {
		kind, named := strings.CutPrefix(other.Name, item.Name+"_")
		isError := strings.HasSuffix(kind, "error")
		adjacent = other.Name == item.Name || adjacent && (named || isError)
		x, _ := siblings[other.Name].(float64)
		if x != 0 && isError && (adjacent || named && strings.Count(kind, "_") < 2) {
			label := strings.NewReplacer("std", "standard", "_", " ").Replace(kind)
			h.Errors = append(h.Errors, label+" "+cell(x, item.Unit))
		}
	}
	return h
}
