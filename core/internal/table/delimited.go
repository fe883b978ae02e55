package table

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
)

// delimiters are in order of preference: a comma may be a decimal mark, and a bar may join a list.
const delimiters = "\t;,|"

func readDelimited(path, text string, diags *diag.List) (*sheet, error) {
	s := &sheet{name: path, cutShort: !strings.HasSuffix(text, "\n")}
	first, rest, _ := strings.Cut(text, "\n")
	if len(first) == 5 && strings.HasPrefix(first, "sep=") && strings.Contains(delimiters, first[4:]) {
		s.delimiter, text = rune(first[4]), "\n"+rest // as Excel is told
	} else {
		s.delimiter = delimiter(text)
	}
	if err := checkText(text, string(s.delimiter)); err != nil {
		return nil, err
	}
	records := newCSV(text, s.delimiter)
	for gap := false; ; {
		start := records.InputOffset()
		cells, err := records.Read()
		if errors.Is(err, io.EOF) {
			return s, nil
		}
		whole := strings.Trim(text[start:records.InputOffset()], "\n")
		r := &record{cells: cells}
		r.text, _, _ = strings.Cut(whole, "\n")
		if bad, ok := errors.AsType[*csv.ParseError](err); ok {
			r.line = bad.StartLine
			r.cells = reread(whole, s.delimiter)
			if r.cells == nil {
				diags.Errorf(s.place(r), "this row cannot be read: %v", bad.Err)
				return s, nil
			}
		} else {
			r.line, _ = records.FieldPos(0)
		}
		r.width = len(r.cells)
		gap = !s.add(r, gap || text[start] == '\n')
	}
}

func checkText(text, delimiter string) error {
	rows := strings.Count(text, "\n")
	err := checkSize(rows, 0, rows+strings.Count(text, delimiter))
	for line := range strings.Lines(text) {
		if err != nil {
			break
		}
		if len(line) >= maxColumns {
			err = checkSize(0, 1+strings.Count(line, delimiter), 0)
		}
	}
	return err
}

func newCSV(text string, delimiter rune) *csv.Reader {
	records := csv.NewReader(strings.NewReader(text))
	records.Comma, records.FieldsPerRecord, records.TrimLeadingSpace = delimiter, -1, delimiter != '\t'
	return records
}

var spaceAfterQuote = regexp.MustCompile(`" +([\t;,|]|$)`)

// reread forgives a line its spaces after closing quotes, and quotes within plain cells. A quote
// that is never closed may have swallowed other cells, so then it returns nil.
func reread(line string, delimiter rune) []string {
	records := newCSV(spaceAfterQuote.ReplaceAllString(line, `"$1`), delimiter)
	records.LazyQuotes = true
	cells, err := records.Read()
	if err != nil || strings.Contains(line, "\n") {
		return nil
	}
	oddQuotes := strings.Count(line, `"`)%2 == 1
	hasDelimiter := func(cell string) bool { return strings.ContainsRune(cell, delimiter) }
	if oddQuotes && (slices.ContainsFunc(cells, hasDelimiter) || unclosed.MatchString(line)) {
		return nil
	}
	return cells
}

var unclosed = regexp.MustCompile(`(^|[\t;,|]) *"[^"]*$`)

// delimiter returns the separator that cuts the first lines most cleanly.
func delimiter(text string) rune {
	text = text[:min(len(text), 1<<20)]
	first, rest, _ := strings.Cut(strings.TrimSpace(text), "\n")
	if !strings.ContainsAny(first, delimiters) && strings.Contains(rest, ",") && singleColumn.MatchString(rest) {
		return ';' // so that its commas stay in its numbers
	}
	best, most := ',', 0
	for _, candidate := range delimiters {
		records, score := newCSV(text, candidate), 0
		records.LazyQuotes = true
		for range searched {
			if cells, _ := records.Read(); len(cells) > 1 {
				score += cleanness(cells, candidate)
			}
		}
		if score > most {
			best, most = candidate, score
		}
	}
	return best
}

// cleanness is high if no cell holds another separator, but in a figure or in a list among plain cells.
func cleanness(cells []string, delimiter rune) int {
	others := strings.Replace(delimiters, string(delimiter), "", 1)
	var plain, lists int
	for _, cell := range cells {
		cell = trim(cell)
		if !strings.ContainsAny(cell, others) || isFigure(cell) {
			plain++
		} else if !strings.ContainsAny(cell, strings.TrimSuffix(others, "|")) {
			lists++
		}
	}
	if plain >= 2 && plain+lists == len(cells) {
		return 10 + len(cells)
	}
	return min(plain, 10)
}

var singleColumn = regexp.MustCompile(`^(-?[\d.]+(,\d+)?%?(\n|$))+$`)
