package xlsx

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// Row is the cells of a row that are not empty, from left to right.
type Row struct {
	Number int // from 1
	Cells  []Cell
}

var errStopped = errors.New("no more rows are wanted")

// ReadSheet gives each row that has a value to visit, from the top, until visit returns false.
// A row's cells are valid only during the call. If it reaches the end, it returns the merged ranges.
func (w *Workbook) ReadSheet(sheet Sheet, visit func(Row) bool) (merged []Range, err error) {
	r := rowReader{workbook: w}
	err = w.walk(sheet.part, func(s *scanner) error {
		switch {
		case s.at("sheetData", "row"):
			if err := r.read(s); err != nil {
				return err
			}
			if len(r.row.Cells) > 0 && !visit(r.row) {
				return errStopped
			}
		case s.at("sheetData", "c"):
			return errors.New("a cell is outside any row")
		case s.at("mergeCells", "mergeCell"):
			area, err := parseRange(s.attribute("ref"))
			merged = append(merged, area)
			return err
		}
		return nil
	})
	if err != nil && !errors.Is(err, errStopped) {
		return nil, fmt.Errorf("its sheet %q is damaged%s: %w", sheet.Name, r.place(), err)
	}
	return merged, nil
}

// rowReader reads one row after another. A row or a cell that does not say where it is follows the last.
type rowReader struct {
	workbook *Workbook
	row      Row
	column   int // of the last cell that began, or -1
	inRow    bool
	inCell   bool
}

// place says how far the reading has come.
func (r *rowReader) place() string {
	switch {
	case r.inCell:
		return " at cell " + Position{Row: r.row.Number, Column: r.column}.String()
	case r.inRow:
		return fmt.Sprintf(" in row %d", r.row.Number)
	case r.row.Number > 0:
		return fmt.Sprintf(" after row %d", r.row.Number)
	}
	return ""
}

// read reads the <row> element that has just begun.
func (r *rowReader) read(s *scanner) error {
	previous := r.row.Number
	number := previous + 1
	given := s.attribute("r")
	if given != "" {
		number, _ = strconv.Atoi(given)
	}
	if number <= previous {
		return fmt.Errorf("row %.20q is out of order", given)
	}
	r.row = Row{Number: number, Cells: r.row.Cells[:0]}
	r.column, r.inRow = -1, true

	err := s.descendants(func() error {
		switch {
		case s.at("row", "row"):
			return errors.New("it has another row inside it")
		case !s.at("row", "c"):
			return nil
		}
		at, err := r.position(s.attribute("r"))
		if err != nil {
			return err
		}
		if given == "" && r.column < 0 && at.Row > previous {
			r.row.Number = at.Row // only its cells say which row this is
		}
		if at.Row != r.row.Number {
			return fmt.Errorf("it holds cell %s", at)
		}
		r.column = at.Column
		return r.addCell(s)
	})
	if err != nil {
		return err
	}
	if err := r.sortCells(); err != nil {
		return err
	}
	r.inRow = false
	return nil
}

func (r *rowReader) position(reference string) (Position, error) {
	if reference != "" {
		return parsePosition(reference)
	}
	return Position{Row: r.row.Number, Column: r.column + 1}, nil
}

func (r *rowReader) addCell(s *scanner) error {
	r.inCell = true
	stored, err := readCell(s)
	if err != nil {
		return err
	}
	cell, err := r.workbook.interpret(stored)
	if err != nil {
		return err
	}
	r.inCell = false
	if cell.Kind == Text && cell.Text == "" {
		return nil
	}
	if r.column >= maxColumns || len(r.row.Cells) == maxColumns {
		return fmt.Errorf("it has more than the limit of %d columns", maxColumns)
	}
	cell.Column = r.column
	r.row.Cells = append(r.row.Cells, cell)
	return nil
}

// sortCells puts the row in order, and refuses two values for one cell.
func (r *rowReader) sortCells() error {
	cells := r.row.Cells
	slices.SortFunc(cells, func(a, b Cell) int { return cmp.Compare(a.Column, b.Column) })
	for i := 1; i < len(cells); i++ {
		if cells[i].Column == cells[i-1].Column {
			return fmt.Errorf("cell %s is there twice", Position{Row: r.row.Number, Column: cells[i].Column})
		}
	}
	return nil
}
