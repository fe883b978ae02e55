package table

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/source"
)

const maxFileSize = 1 << 30

// Reader reads the files of one block.
type Reader struct {
	Files  source.Files
	Diags  *diag.List
	Format Format
}

// Read returns the table in a delimited text file, or nil if it has reported why there is none.
func (r Reader) Read(file setting.File) *Table {
	text, err := r.Files.Read(file.Path, maxFileSize)
	if err != nil {
		r.Diags.Errorf(file.At, "%v", err)
		return nil
	}
	failed := r.Diags.Watch()
	t := r.parse(file.Path, text)
	if !failed() && (t == nil || len(t.Rows) == 0) {
		r.Diags.Errorf(file.At, "%s has no rows below a header", file.Path)
	}
	if failed() {
		return nil
	}
	return t
}

func (r Reader) parse(path, text string) (t *Table) {
	records := csv.NewReader(strings.NewReader(text))
	records.Comma, records.FieldsPerRecord = delimiter(text), -1
	records.TrimLeadingSpace = records.Comma != '\t'
	for {
		start := records.InputOffset()
		cells, err := records.Read()
		if errors.Is(err, io.EOF) {
			return t
		}
		written, _, _ := strings.Cut(strings.TrimLeft(text[start:records.InputOffset()], "\n"), "\n")
		if bad, ok := errors.AsType[*csv.ParseError](err); ok {
			r.Diags.Errorf(diag.Place{File: path, Line: bad.StartLine, Text: written}, "this row cannot be read: %v", bad.Err)
			return nil
		}
		line, _ := records.FieldPos(0)
		at, width := diag.Place{File: path, Line: line, Text: written}, len(cells)
		switch cells = trim(cells); {
		case len(cells) == 0:
		case t == nil:
			t = newTable(at, cells, r.Format)
			r.checkHeader(t)
		case len(cells) > len(t.Columns):
			r.Diags.Errorf(at, "this row has %d cells, but the header names %d. Quote any cell that holds a %q.", len(cells), len(t.Columns), records.Comma)
		case width < len(t.Columns) && records.InputOffset() == int64(len(text)) && !strings.HasSuffix(text, "\n"):
			r.Diags.Errorf(at, "the file ends in the middle of this row, after %d of %d cells", width, len(t.Columns))
		default:
			t.Rows = append(t.Rows, Row{table: t, cells: cells, width: width, line: line, text: written})
		}
	}
}

// trim drops the spaces around each cell, and the empty cells at the end.
func trim(cells []string) []string {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func (r Reader) checkHeader(t *Table) {
	seen := map[string]bool{}
	for _, column := range t.Columns {
		if column != "" && seen[column] {
			r.Diags.Errorf(t.At, "there are two columns named %q", column)
		}
		seen[column] = true
	}
}

// delimiter returns the separator that is commonest in the first line with any text.
func delimiter(text string) rune {
	header, _, _ := strings.Cut(strings.TrimLeft(text, " \n"), "\n")
	return slices.MaxFunc([]rune{',', ';', '\t', '|'}, func(a, b rune) int {
		return strings.Count(header, string(a)) - strings.Count(header, string(b))
	})
}
