// Package table is the one reader of users' tables.
package table

import (
	"maps"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
)

// Format settles what a file leaves open. Every block that names a file has these settings.
type Format struct {
	DateOrder string `krigo:"date_order,optional" oneof:"dmy|mdy"`
	Decimal   string `krigo:"decimal,optional" oneof:".|,"`
}

// Table is a header and rows of text.
type Table struct {
	At      diag.Place // of the header
	Columns []string   // as written
	Keys    []string   // of the columns
	Rows    []Row

	datesScanned bool
	format       Format
	index        map[string]int // by Key
}

// Row is one line of a table.
type Row struct {
	table *Table
	cells []string
	width int // counting the empty cells at its end
	line  int
	text  string
	block *diag.Block // if the row is written in the workflow
}

// Key returns the form in which column names are compared: "Netting Set" is netting_set.
func Key(column string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(column), func(r rune) bool { return r == ' ' || r == '-' || r == '_' }), "_")
}

// Short reports whether the row ends before a column. A cell that is missing from the middle
// of a row shows only so, and has moved all that follow it.
func (r Row) Short(column int) bool { return r.block == nil && r.width <= column }

func newTable(at diag.Place, columns []string, format Format) *Table {
	t := &Table{At: at, Columns: columns, Keys: make([]string, len(columns)), format: format, index: map[string]int{}}
	for i, column := range slices.Backward(columns) {
		t.Keys[i] = Key(column)
		t.index[t.Keys[i]] = i
	}
	return t
}

// FromRecord returns a row that is written in the workflow. Its label, if it has one,
// goes into the named column.
func FromRecord(record setting.Record, labelColumn string) Row {
	columns := slices.Sorted(maps.Keys(record.Cells))
	row := Row{block: &record.At}
	for _, column := range columns {
		row.cells = append(row.cells, record.Cells[column])
	}
	if record.Label != "" {
		columns, row.cells = slices.Insert(columns, 0, labelColumn), slices.Insert(row.cells, 0, record.Label)
	}
	row.table = newTable(record.At.Place, columns, Format{Decimal: "."})
	row.table.Rows = []Row{row}
	return row
}

// Index returns the position of a column, given its Key, or -1.
func (t *Table) Index(key string) int {
	if i, ok := t.index[key]; ok {
		return i
	}
	return -1
}

// Table returns the table that the row is in.
func (r Row) Table() *Table { return r.table }

// Cell returns the text in a column, without surrounding spaces. It is empty at -1.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

// Get returns the text in the column with the given Key.
func (r Row) Get(key string) string { return r.Cell(r.table.Index(key)) }

// At returns the place of the named cell, as nearly as it is known.
func (r Row) At(column string) diag.Place {
	if r.block != nil {
		return r.block.Of(column)
	}
	return diag.Place{File: r.table.At.File, Line: r.line, Text: r.text}
}
