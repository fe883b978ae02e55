package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"

	"github.com/krigo-risk/krigo/internal/suggest"
)

type workbook struct {
	*excelize.File
	path         string
	from1904     bool
	uncalculated bool // some formula has no stored result
}

// readWorkbook returns the named sheet, or else the only one that has the given shape.
func readWorkbook(path string, data []byte, name string, shape Shape) (s *sheet, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the workbook is damaged: %v", cause)
		}
	}()
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxFileSize, UnzipXMLSizeLimit: maxFileSize})
	if err != nil || file.SheetCount == 0 {
		return nil, fmt.Errorf("it is no whole .xlsx workbook of at most %d MiB unpacked", maxFileSize>>20)
	}
	defer func() { _ = file.Close() }()
	w := workbook{File: file, path: path}
	if properties, err := file.GetWorkbookProps(); err == nil && properties.Date1904 != nil {
		w.from1904 = *properties.Date1904
	}
	for _, part := range file.Pkg.Range {
		xml, _ := part.([]byte)
		w.uncalculated = w.uncalculated || slices.ContainsFunc([]string{"</f><v></v>", "</f><v/>", "</f><v />", "</f></c>"}, func(sign string) bool { return bytes.Contains(xml, []byte(sign)) })
	}
	names := file.GetSheetList()
	if name == "" {
		return w.choose(names, shape)
	}
	if i := slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) }); i >= 0 {
		return w.read(names[i], maxRows)
	}
	return nil, fmt.Errorf("it has no sheet %q.%s", name, suggest.Hint(name, names))
}

func (w workbook) choose(names []string, shape Shape) (*sheet, error) {
	var filled, fitting []string
	for _, name := range names {
		if visible, _ := w.GetSheetVisible(name); !visible {
			continue
		}
		top, err := w.read(name, searched)
		if err != nil {
			return nil, err
		}
		if len(top.records) > 0 {
			filled = append(filled, name)
		}
		if shape.fits(top) {
			fitting = append(fitting, name)
		}
	}
	switch {
	case len(fitting) == 1:
		return w.read(fitting[0], maxRows)
	case len(filled) == 1:
		return w.read(filled[0], maxRows)
	case len(filled) == 0:
		return &sheet{}, nil
	}
	return nil, fmt.Errorf("it has several sheets, so set sheet, or end its path in #SHEET.%s", suggest.Hint("", filled))
}

// read takes each cell both as it is stored, which has all its digits, and as it is shown, which
// tells a date or a percentage from a plain number.
func (w workbook) read(name string, most int) (*sheet, error) {
	stored, storedErr := w.Rows(name)
	shown, shownErr := w.Rows(name)
	if err := errors.Join(storedErr, shownErr); err != nil {
		return nil, err
	}
	s := &sheet{name: w.path + "#" + name}
	for line, size, gap := 1, 0, false; len(s.records) < most && stored.Next() && shown.Next(); line++ {
		cells, storedErr := stored.Columns(excelize.Options{RawCellValue: true})
		looks, shownErr := shown.Columns()
		size += len(cells)
		if err := errors.Join(storedErr, shownErr, checkSize(line, len(cells), size)); err != nil {
			return nil, err
		}
		for i, cell := range cells {
			if cell == "" && w.uncalculated {
				cells[i] = w.formula(name, i+1, line)
			} else if i < len(looks) {
				cells[i] = w.text(cell, looks[i])
			}
		}
		gap = !s.add(&record{cells: cells, width: maxColumns, line: line}, gap)
	}
	return s, errors.Join(stored.Error(), stored.Close(), shown.Close())
}

// formula returns one that has no result, so that it is refused and not taken for an empty cell.
func (w workbook) formula(sheet string, column, line int) string {
	cell, _ := excelize.CoordinatesToCellName(column, line)
	formula, _ := w.GetCellFormula(sheet, cell)
	if kind, _ := w.GetCellType(sheet, cell); formula == "" || kind == excelize.CellTypeFormula && strings.Contains(formula, `""`) {
		return ""
	}
	return "=" + formula + " (never calculated)"
}

var shownAsDate = regexp.MustCompile(`\d[-/.]\d{1,2}[-/.]\d|(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)|年|^\d+[-/]\d+$`)

func (w workbook) text(stored, shown string) string {
	x, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil || stored == shown:
		return norm.NFC.String(stored)
	case shown == "TRUE" || shown == "FALSE":
		return shown
	case strings.Contains(shown, "%"):
		return strconv.FormatFloat(100*x, 'g', 15, 64) + "%"
	}
	if date, err := excelize.ExcelDateToTime(x, w.from1904); err == nil && shownAsDate.MatchString(shown) {
		return date.Format(time.DateOnly)
	}
	return stored
}
