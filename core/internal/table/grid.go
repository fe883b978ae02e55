package table

import (
	"slices"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/internal/schema"
)

// readGrid returns the table that a workflow gives in place of a file, such as a data block's. Its
// header and its rows are known, so none is taken for a title, a note or a total. Messages count its rows from 1.
func (r Reader) readGrid(file setting.File, shape Shape) *Table {
	grid := file.Grid
	if len(grid.Rows) == 0 {
		r.Diags.Errorf(file.At, "%s has no rows", file.Path)
		return nil
	}
	if err := checkSize(len(grid.Rows), len(grid.Columns), len(grid.Rows)*len(grid.Columns)); err != nil {
		r.Diags.Errorf(file.At, "cannot read %s: %v", file.Path, err)
		return nil
	}
	header := &record{cells: slices.Clone(grid.Columns), width: len(grid.Columns)}
	s := &sheet{name: file.Path, records: []*record{header}}
	for i, cells := range grid.Rows {
		s.add(gridRecord(cells, i+1), false)
	}
	if len(s.records) == 1 {
		r.Diags.Errorf(file.At, "%s has only empty rows", file.Path)
		return nil
	}

	t := &Table{At: s.place(header), format: r.Format, shape: shape, sheet: s}
	if shape.dated || shape.orDated && !shape.namesAll(s.records) {
		_, column, found := findDates(s.records)
		if found || shape.dated {
			t.shape = Dated
			t.DateColumn = column
			t.Levels = [][]string{slices.Clone(header.cells)}
		}
	}
	t.name(slices.Clone(header.cells))
	t.reading = r.Log.add(t)
	for _, row := range s.records[1:] {
		t.Rows = append(t.Rows, Row{record: row, table: t})
	}
	return t
}

func gridRecord(cells []any, line int) *record {
	r := &record{cells: make([]string, len(cells)), exact: make([]bool, len(cells)), width: len(cells), line: line}
	for i, cell := range cells {
		r.cells[i] = schema.CellText(cell)
		r.exact[i] = holdsNumbers(cell)
	}
	return r
}

func holdsNumbers(cell any) bool {
	switch v := cell.(type) {
	case float64:
		return true
	case []any:
		return !slices.ContainsFunc(v, func(element any) bool { return !holdsNumbers(element) })
	}
	return false
}

// Grid returns the table for a plugin that takes any columns. A column of plain numbers gives
// numbers, and one of dates gives them as 2026-01-15. Any other gives its text as it is written.
func (t *Table) Grid() *schema.Grid {
	grid := &schema.Grid{Columns: t.Columns, Rows: make([][]any, len(t.Rows))}
	for i := range grid.Rows {
		grid.Rows[i] = make([]any, len(t.Columns))
	}
	for column := range t.Columns {
		t.Understand(column, t.Columns[column])
		for _, convert := range []converter{plainNumber, plainDate, plainText} {
			if t.fill(grid, column, convert) {
				break
			}
		}
	}
	return grid
}

// converter returns the value of a cell that has some text, and whether the cell is of its type.
type converter func(row Row, column int) (value any, ok bool)

// fill converts a column, and reports whether all of its cells could be.
func (t *Table) fill(grid *schema.Grid, column int, convert converter) bool {
	for i, row := range t.Rows {
		if row.cell(column) == "" {
			continue
		}
		value, ok := convert(row, column)
		if !ok {
			return false
		}
		grid.Rows[i][column] = value
	}
	return true
}

func plainNumber(row Row, column int) (any, bool) {
	text := row.cell(column)
	if Missing(text) {
		return nil, true
	}
	// As a number, a code such as 007 or a long key would lose digits.
	const exactDigits = 15
	allDigits := strings.Trim(text, "0123456789") == ""
	if allDigits && (len(text) > exactDigits || len(text) > 1 && text[0] == '0') {
		return nil, false
	}
	a, err := row.table.parseAmount(text, "", row.isExact(column))
	return a.value, err == nil && a.unit == "" && !a.money
}

func plainDate(row Row, column int) (any, bool) {
	text := row.cell(column)
	if !isDate(text) {
		return nil, false
	}
	date, err := row.table.date(text, column)
	return date.Format(time.DateOnly), err == nil
}

func plainText(row Row, column int) (any, bool) { return row.cell(column), true }
