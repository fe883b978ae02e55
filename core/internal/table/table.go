// Package table is the one reader of users' tables.
package table

import (
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/internal/schema"
)

// Format settles what a file leaves open. Every block that names a file has these settings.
type Format struct {
	DateOrder string `krigo:"date_order,optional" oneof:"dmy|mdy"`
	Decimal   string `krigo:"decimal,optional" oneof:".|,"`
	Sheet     string `krigo:"sheet,optional"`
	HeaderRow int    `krigo:"header_row,optional" check:"min=1"`
	Encoding  string `krigo:"encoding,optional"`

	// Units says how the numbers in some columns are written. A column goes by its header or by what it is taken for.
	Units map[string]string `krigo:"units,optional" oneof:"fraction|percent|bp|years|months|days"`

	// Labels are columns that the user knows to be of no account, so that they earn no warning.
	Labels []string `krigo:"labels,optional"`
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
	Titles     []string // the text above those

	format     Format
	shape      Shape
	sheet      *sheet                 // nil if the table is written in the workflow
	index      map[string]int         // by key
	headings   []heading              // by column
	candidates map[string]*candidates // by key
	bindings   map[*schema.Field]*binding
	reading    *Reading // nil if the table is written in the workflow
	suspects   []int    // the columns that may earn a warning for not being used; nil until they are known
	marks      *marks
	orders     map[int]dateOrder // by column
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

	// derived holds, by key, values that no column has but that follow from others, as a strike does
	// from an option's symbol. They come before the cells.
	derived map[string]string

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
	t.Columns = columns
	t.headings = make([]heading, len(columns))
	for i, column := range columns {
		t.headings[i] = t.shape.heading(column)
	}
	t.Keys = t.shape.keys(t.headings)
	t.index = make(map[string]int, len(columns))
	for i, key := range slices.Backward(t.Keys) {
		t.index[key] = i
	}
	t.findCandidates()
}

// FromRecord returns a row that is written in the workflow. Its label, if it has one,
// goes into the named column.
func FromRecord(written setting.Record, labelColumn string, shape Shape, format Format) Row {
	columns := slices.Sorted(maps.Keys(written.Cells))
	var cells []string
	for _, column := range columns {
		cells = append(cells, written.Cells[column])
	}
	if written.Label != "" {
		columns = slices.Insert(columns, 0, labelColumn)
		cells = slices.Insert(cells, 0, written.Label)
	}
	// The block's other settings, its units among them, are about its file.
	t := &Table{At: written.At.Place, format: Format{Decimal: ".", Labels: format.Labels}, shape: shape}
	t.name(columns)
	t.Rows = []Row{{&record{cells: cells}, t, &written.At}}
	return t.Rows[0]
}

// InFile reports whether the table comes from a file, and is not written in the workflow.
func (t *Table) InFile() bool { return t.sheet != nil }

// Name returns a column's header without its unit.
func (t *Table) Name(column int) string { return t.headings[column].name }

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

// Get returns the text that the row has for a key, in whichever column.
func (r Row) Get(key string) string {
	if text, ok := r.derived[key]; ok {
		return text
	}
	return r.cell(r.Column(key))
}

// IsDerived reports whether Derive gave the row its value for a key.
func (r Row) IsDerived(key string) bool {
	_, derived := r.derived[key]
	return derived
}

// Derive gives the row a value for a key, in place of whatever its columns have. A number in it has a decimal point.
func (r Row) Derive(key, text string) {
	if r.derived == nil {
		r.derived = map[string]string{}
	}
	r.derived[key] = text
}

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
	return r.AtColumn(r.Column(key))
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
