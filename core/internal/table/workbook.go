package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/xlsx"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// workbook is an .xlsx file, in which a table is looked for.
type workbook struct {
	book  *xlsx.Workbook
	path  string
	size  int // of the file, in bytes
	shape Shape
}

// readWorkbook returns the named sheet, or else the shape's usual one, or else the only one that has the shape.
func readWorkbook(path string, data []byte, name string, shape Shape) (*sheet, error) {
	book, err := xlsx.Open(data)
	if err != nil {
		return nil, err
	}
	w := workbook{book: book, path: path, size: len(data), shape: shape}
	if name != "" {
		tab, found := w.find(name)
		if !found {
			return nil, fmt.Errorf("it has no sheet %q.%s", name, suggest.Hint(name, sheetNames(book.Sheets)))
		}
		return w.read(tab)
	}
	if tab, found := w.find(shape.sheet); found && shape.sheet != "" {
		return w.read(tab)
	}
	return w.choose()
}

func (w workbook) find(name string) (tab xlsx.Sheet, found bool) {
	for _, tab := range w.book.Sheets {
		if strings.EqualFold(tab.Name, name) {
			return tab, true
		}
	}
	return tab, false
}

// choose reads the only visible sheet that has the shape, or else the only one that has anything.
func (w workbook) choose() (*sheet, error) {
	visible := slices.DeleteFunc(slices.Clone(w.book.Sheets), func(tab xlsx.Sheet) bool { return tab.Hidden })
	if len(visible) == 1 {
		return w.read(visible[0])
	}
	var filled, fitting []xlsx.Sheet
	for _, tab := range visible {
		top, err := w.readRows(tab, searched)
		if err != nil {
			return nil, err
		}
		if len(top.sheet.records) > 0 {
			filled = append(filled, tab)
		}
		if w.shape.fits(top.sheet) {
			fitting = append(fitting, tab)
		}
	}
	switch {
	case len(fitting) == 1:
		return w.read(fitting[0])
	case len(filled) == 1:
		return w.read(filled[0])
	case len(filled) == 0:
		return &sheet{}, nil
	}
	hint := suggest.Hint("", sheetNames(filled))
	return nil, fmt.Errorf("it has several sheets, so set sheet, or end its path in #SHEET.%s", hint)
}

func sheetNames(tabs []xlsx.Sheet) []string {
	names := make([]string, len(tabs))
	for i, tab := range tabs {
		names[i] = tab.Name
	}
	return names
}

// read returns a whole sheet.
func (w workbook) read(tab xlsx.Sheet) (*sheet, error) {
	g, err := w.readRows(tab, maxRows+1)
	if err != nil {
		return nil, err
	}
	if err := g.markUncalculated(); err != nil {
		return nil, err
	}
	if err := g.resolveMerges(w.shape); err != nil {
		return nil, err
	}
	return g.sheet, nil
}

// readRows stops after the given number of rows that have text.
func (w workbook) readRows(tab xlsx.Sheet, most int) (*grid, error) {
	g := newGrid(tab.Name, w.size)
	g.sheet = &sheet{name: w.path + "#" + tab.Name, from1904: w.book.From1904}
	var tooLarge error
	merged, err := w.book.ReadSheet(tab, func(row xlsx.Row) bool {
		tooLarge = g.addRow(row)
		return tooLarge == nil && len(g.sheet.records) < most
	})
	if err != nil {
		return nil, err
	}
	g.merged = merged
	return g, tooLarge
}
