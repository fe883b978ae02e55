package table

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/source"
	"github.com/krigo-risk/krigo/core/internal/xlsx"
)

// The limits of a table.
const (
	maxFileSize = 1 << 30
	maxRows     = 10_000_000
	maxColumns  = 16_384
	maxCells    = 100_000_000
)

// Reader reads the files of one block.
type Reader struct {
	Files  source.Files
	Diags  *diag.List
	Format Format
	Log    *Log // may be nil
}

// With returns the reader of a block that has the given settings.
func (r Reader) With(format Format) Reader {
	r.Format = format
	return r
}

// sheet is the lines of a file, or of a workbook's sheet, before any is taken for a header.
type sheet struct {
	name      string // as messages give it
	records   []*record
	delimiter rune // 0 in a workbook
	cutShort  bool // its last line has no end

	// These are set for a workbook.
	from1904 bool                          // its serial numbers count days from 1 January 1904
	suspects map[xlsx.Position]suspectCell // until checkCells has reported them
}

func (s *sheet) place(r *record) diag.Place {
	text := r.text
	if s.delimiter == 0 {
		text = strings.Join(r.cells, " | ")
	}
	return diag.Place{File: s.name, Line: r.line, Text: text, InTable: true}
}

// add keeps a line if it has any text.
func (s *sheet) add(r *record, afterGap bool) (kept bool) {
	for i, cell := range r.cells {
		r.cells[i] = trim(cell)
	}
	for len(r.cells) > 0 && r.cells[len(r.cells)-1] == "" {
		r.cells = r.cells[:len(r.cells)-1]
	}
	r.afterGap = afterGap
	if len(r.cells) > 0 {
		s.records = append(s.records, r)
	}
	return len(r.cells) > 0
}

// trim drops spaces, visible or not, and the ="…" by which text is forced on a spreadsheet.
func trim(cell string) string {
	cell = strings.TrimSpace(cell)
	if strings.Contains(cell, "\u200b") {
		cell = strings.TrimSpace(strings.ReplaceAll(cell, "\u200b", ""))
	}
	if len(cell) > 2 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`) {
		return cell[2 : len(cell)-1]
	}
	// A result's CSV guards text that a spreadsheet would take for a formula.
	if len(cell) > 1 && cell[0] == '\'' && strings.ContainsRune("=+-@", rune(cell[1])) {
		return cell[1:]
	}
	return cell
}

// Read returns the table in a file, or nil if it has reported why there is none. The path of a
// workbook may end in #SHEET.
func (r Reader) Read(file setting.File, shape Shape) *Table {
	if file.Grid != nil {
		return r.readGrid(file, shape)
	}
	path, name := file.Path, ""
	if before, after, found := strings.Cut(path, ".xlsx#"); found {
		if _, err := os.Stat(path); err != nil {
			path, name = before+".xlsx", after
		}
	}
	data, err := r.Files.Bytes(path, maxFileSize)
	if err != nil {
		r.Diags.Errorf(file.At, "%v", err)
		return nil
	}
	r.Format.Sheet = cmp.Or(name, r.Format.Sheet)
	return r.parse(setting.File{Path: path, At: file.At}, data, shape)
}

// ReadRecord returns the table that a record stands for, or one of the record alone, with its label in
// the named column. It returns nil if it has reported why there is none.
func (r Reader) ReadRecord(written setting.Record, labelColumn string, shape Shape) *Table {
	if written.Table != nil {
		return r.Read(*written.Table, shape)
	}
	return FromRecord(written, labelColumn, shape, r.Format).Table()
}

func (r Reader) parse(file setting.File, data []byte, shape Shape) (t *Table) {
	failed := r.Diags.Watch()
	switch s, err := r.open(file.Path, data, shape); {
	case err != nil:
		r.Diags.Errorf(file.At, "cannot read %s: %v", file.Path, err)
	case !failed() && len(s.records) > 0:
		t = r.layOut(s, shape)
	}
	if t != nil {
		t.checkCells(r.Diags)
	}
	if !failed() && (t == nil || len(t.Rows) == 0) {
		r.Diags.Errorf(file.At, "%s has no rows below a header", file.Path)
	}
	if failed() {
		return nil
	}
	return t
}

func (r Reader) open(path string, data []byte, shape Shape) (*sheet, error) {
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return readWorkbook(path, data, r.Format.Sheet, shape)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, fmt.Errorf("it is an old .xls workbook, or has a password. Save it as .xlsx or as CSV")
	}
	text, warning, err := source.Text(data, r.Format.Encoding)
	if err != nil {
		return nil, err
	}
	if warning != nil {
		r.Diags.Warnf(diag.Place{File: path, Line: warning.Line}, "%s", warning.Message)
	}
	return readDelimited(path, text, r.Diags)
}

func checkSize(rows, columns, cells int) error {
	for _, c := range []struct {
		what         string
		count, limit int
	}{{"rows", rows, maxRows}, {"columns", columns, maxColumns}, {"cells", cells, maxCells}} {
		if c.count > c.limit {
			return fmt.Errorf("it has more than the limit of %d %s", c.limit, c.what)
		}
	}
	return nil
}
