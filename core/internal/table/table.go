// Package table is the one reader of users' tables.
package table

import (
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
)

// Format settles what a file leaves open. Every block that names a file has these settings.
type Format struct {
	DateOrder string `krigo:"date_order,optional" oneof:"dmy|mdy"`
	Decimal   string `krigo:"decimal,optional" oneof:".|,"`
	Sheet     string `krigo:"sheet,optional"`
	HeaderRow int    `krigo:"header_row,optional" check:"min=1"`
	Encoding  string `krigo:"encoding,optional"`
}

// Table is a header and rows of text.
type Table struct {
	At      diag.Place // of the header
	Columns []string   // as written
	Keys    []string   // of the columns; for one that was wanted, the name that it was wanted by
	Rows    []Row

	// A dated table has a column of dates, and may have several rows of headers.
	DateColumn int
	Levels     [][]string

	format  Format
	shape   Shape
	sheet   *sheet         // nil if the table is written in the workflow
	index   map[string]int // by key
	percent []bool         // by column, if its header says so
	marks   *marks
	orders  map[int]dateOrder // by column
}

// Row is one line of a table.
type Row struct {
	*record
	table *Table
	block *diag.Block // if the row is written in the workflow
}

// record is a line of a file that has some text.
type record struct {
	cells []string // without the spaces around them, or the empty ones at the end
	width int      // counting those
	line  int
	text  string

	// exact marks the cells that hold true numbers, as a workbook's do. Their decimal mark is a
	// point, whatever that of the file's text. It may be shorter than cells.
	exact []bool

	afterGap bool
}

func (r *record) isExact(column int) bool {
	return column >= 0 && column < len(r.exact) && r.exact[column]
}

func (r *record) cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

// filled returns the cells that have text.
func (r *record) filled() []string {
	return slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return cell == "" })
}

// name gives the table its columns.
func (t *Table) name(columns []string) {
	t.Columns, t.Keys, t.index = columns, t.shape.keys(columns), make(map[string]int, len(columns))
	for i, key := range slices.Backward(t.Keys) {
		t.index[key] = i
	}
	for _, column := range columns {
		_, unit := splitUnit(column)
		t.percent = append(t.percent, unit == "%")
	}
}

// FromRecord returns a row that is written in the workflow. Its label, if it has one,
// goes into the named column.
func FromRecord(written setting.Record, labelColumn string, shape Shape) Row {
	columns := slices.Sorted(maps.Keys(written.Cells))
	row := Row{&record{}, &Table{At: written.At.Place, format: Format{Decimal: "."}, shape: shape}, &written.At}
	for _, column := range columns {
		row.cells = append(row.cells, written.Cells[column])
	}
	if written.Label != "" {
		columns, row.cells = slices.Insert(columns, 0, labelColumn), slices.Insert(row.cells, 0, written.Label)
	}
	row.table.name(columns)
	row.table.Rows = []Row{row}
	return row
}

// Index returns the position of a column, given its key, or -1.
func (t *Table) Index(key string) int {
	if i, ok := t.index[key]; ok {
		return i
	}
	return -1
}

// CheckDistinct reports two columns of one name, in a table whose every column counts.
func (t *Table) CheckDistinct(diags *diag.List) {
	seen := map[string]bool{}
	for _, column := range t.Columns {
		if column != "" && seen[column] {
			diags.Errorf(t.At, "there are two columns named %q", column)
		}
		seen[column] = true
	}
}

// Table returns the table that the row is in.
func (r Row) Table() *Table { return r.table }

// Cell returns the text in a column, without surrounding spaces. It is empty at -1.
func (r Row) Cell(column int) string { return r.cell(column) }

// Get returns the text in the column with the given key.
func (r Row) Get(key string) string { return r.cell(r.table.Index(key)) }

// Short reports whether the row ends before a column. A cell that is missing from the middle
// of a row shows only so, and has moved all that follow it.
func (r Row) Short(column int) bool { return r.block == nil && r.width <= column }

// At returns the place of the cell with the given key or, if there is none, of the row.
func (r Row) At(key string) diag.Place {
	switch {
	case r.block != nil:
		return r.block.Of(key)
	case key == "":
		return r.AtColumn(-1)
	}
	return r.AtColumn(r.table.Index(key))
}

// AtColumn returns the place of a cell in a file.
func (r Row) AtColumn(column int) diag.Place {
	at := r.table.sheet.place(r.record)
	if r.cell(column) == "" {
		return at
	}
	end := 0
	for _, cell := range r.cells[:column+1] {
		offset := strings.Index(at.Text[end:], cell)
		if offset < 0 { // it has quotes or a line break inside
			return at
		}
		end += offset + len(cell)
	}
	at.Width = utf8.RuneCountInString(r.cells[column])
	at.Column = utf8.RuneCountInString(at.Text[:end]) - at.Width + 1
	return at
}
