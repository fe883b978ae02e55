package report

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/krigo-risk/krigo/core/internal/store"
	"github.com/krigo-risk/krigo/internal/safejson"
)

// WriteFolder writes result.json, report.html and a CSV for each table. If that fails, what was
// there stays whole. The CSVs of the result that was there before are removed; other files are left.
func (r *Result) WriteFolder(dir string) error {
	var document, page bytes.Buffer
	if err := cmp.Or(r.WriteJSON(&document), r.WriteHTML(&page), os.MkdirAll(dir, 0o777)); err != nil {
		return err
	}
	resultPath := filepath.Join(dir, "result.json")
	contents := map[string][]byte{resultPath: document.Bytes(), filepath.Join(dir, "report.html"): page.Bytes()}
	for name, table := range r.tableFiles() {
		contents[filepath.Join(dir, name)] = table.csv()
	}
	var earlierNames []string
	if earlier, err := ReadFile(resultPath); err == nil { // there may be none, or one too large to read
		earlierNames = slices.Collect(maps.Keys(earlier.tableFiles()))
	}
	if err := store.WriteFiles(contents); err != nil {
		return err
	}
	for _, name := range earlierNames {
		path := filepath.Join(dir, name)
		if contents[path] == nil {
			_ = os.Remove(path)
		}
	}
	return nil
}

type tableFile struct {
	columns []Item
	rows    []Row
}

func unsafeInName(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsNumber(r) && r != '_' && r != '-'
}

// tableFiles names a file for each table, and one for the values of each measure and data block. The
// names differ even where letter case does not count.
func (r *Result) tableFiles() map[string]tableFile {
	files := map[string]tableFile{}
	taken := map[string]bool{}
	safe := func(text string) string {
		runes := []rune(strings.Trim(strings.Join(strings.FieldsFunc(text, unsafeInName), "-"), "-"))
		return string(runes[:min(len(runes), 30)])
	}
	add := func(measure, table string, file tableFile) {
		name := safe(measure) + "." + safe(table) + ".csv"
		for n := 2; taken[strings.ToLower(name)]; n++ {
			name = fmt.Sprintf("%s~%d.%s.csv", safe(measure), n, safe(table))
		}
		files[name], taken[strings.ToLower(name)] = file, true
	}
	addAll := func(name string, m *Measure) {
		if len(m.Values) > 0 {
			add(name, "values", tableFile{m.Layout, []Row{m.Values}})
		}
		for _, item := range m.Layout {
			if rows, ok := m.Tables[item.Name]; ok {
				add(name, item.Name, tableFile{item.Columns, rows})
			}
		}
	}
	for _, name := range r.measureNames() {
		addAll(name, r.Measures[name])
	}
	for _, name := range r.dataNames() {
		addAll("data-"+name, &r.Data[name].Measure)
	}
	return files
}

func (t tableFile) csv() []byte {
	var names []string
	for _, c := range t.columns {
		if len(t.rows) == 0 || slices.ContainsFunc(t.rows, func(row Row) bool { return row[c.Name] != nil }) {
			names = append(names, c.Name)
		}
	}
	record := make([]string, len(names))
	for i, name := range names {
		record[i] = csvCell(name) // a data source may take its columns from the user's input
	}
	data := appendCSVRecord(nil, record)
	for _, row := range t.rows {
		for i, name := range names {
			record[i] = csvCell(row[name])
		}
		data = appendCSVRecord(data, record)
	}
	return data
}

// otherSeparators are the characters at which a spreadsheet may end a cell although the file is
// separated by commas. Excel splits at semicolons wherever the decimal mark is a comma.
const otherSeparators = ";\t\r\n"

// appendCSVRecord adds a line. It is written here as encoding/csv cannot be made to quote a cell.
func appendCSVRecord(data []byte, cells []string) []byte {
	for i, cell := range cells {
		if i > 0 {
			data = append(data, ',')
		}
		startsWithSpace := strings.TrimLeftFunc(cell, unicode.IsSpace) != cell
		if startsWithSpace || strings.ContainsAny(cell, `,"`+otherSeparators) {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		data = append(data, cell...)
	}
	return append(data, '\n')
}

// csvCell writes a number with all its digits. Text that a spreadsheet would run gets an apostrophe before it.
func csvCell(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case string:
		start := strings.TrimLeft(v, " ")
		if start != "" && strings.ContainsRune("=+-@\t\r\n", rune(start[0])) {
			v = "'" + v
		}
		return disarmInnerFormulas(v)
	case float64:
		if v == 0 {
			return "0"
		}
	}
	text, _ := json.Marshal(value) // it came from JSON
	return disarmInnerFormulas(string(safejson.Escape(text)))
}

var innerFormula = regexp.MustCompile(`([` + otherSeparators + `])([ "]*[-=+@])`)

// disarmInnerFormulas puts an apostrophe before a formula that follows one of the otherSeparators.
// Quotes do not protect it: to a spreadsheet that splits there, they are in the middle of a cell.
func disarmInnerFormulas(text string) string {
	if !strings.ContainsAny(text, otherSeparators) {
		return text
	}
	return innerFormula.ReplaceAllString(text, "$1'$2")
}
