package table

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// searched is the number of lines in which a header is looked for, and by which columns are judged.
const searched = 100

// layOut finds the table among a sheet's titles and notes. Whatever could be a row is kept, or
// else reported: a row that is lost in silence is worse than a note that is refused.
func (r Reader) layOut(s *sheet, shape Shape) *Table {
	s.dropEmptyColumns()
	if shape.orDated && !shape.namesAll(s.records) {
		if _, _, found := findDates(s.records); found {
			shape = Dated
		}
	}
	t := &Table{format: r.Format, shape: shape, sheet: s}
	find := r.findNamed
	if shape.dated {
		find = r.findDated
	}
	header, columns, body := find(t)
	if header == nil {
		return nil
	}
	t.At = s.place(header)
	t.name(columns)
	t.reading = r.Log.add(t)
	for _, row := range body[:r.endOf(t, body)] {
		isComment := len(row.cells) == 1 && row.cells[0][0] == '#' && len(columns) > 1 && !Missing(row.cells[0])
		switch {
		case slices.Equal(row.cells, header.cells) || isComment:
		case len(row.cells) > len(columns):
			r.Diags.Errorf(s.place(row),
				"this row has %d cells, but the header names %d. Quote any cell that holds a %q.",
				len(row.cells), len(columns), cmp.Or(s.delimiter, ','))
		case row.width < len(columns) && s.cutShort && row == s.records[len(s.records)-1]:
			r.Diags.Errorf(s.place(row), "the file ends in the middle of this row, after %d of %d cells",
				row.width, len(columns))
		default:
			t.Rows = append(t.Rows, Row{row, t, nil})
		}
	}
	return t
}

// dropEmptyColumns removes the columns to the left of all text.
func (s *sheet) dropEmptyColumns() {
	margin := maxColumns
	for i := 0; margin > 0 && i < len(s.records); i++ {
		margin = min(margin, slices.IndexFunc(s.records[i].cells, func(cell string) bool { return cell != "" }))
	}
	for i := 0; margin > 0 && i < len(s.records); i++ {
		r := s.records[i]
		r.cells = r.cells[margin:]
		r.exact = r.exact[min(margin, len(r.exact)):]
		r.width -= margin
	}
}

// givenHeader returns the index of the record that header_row names, or -1 once it has reported that there is none.
func (r Reader) givenHeader(s *sheet) int {
	at := slices.IndexFunc(s.records, func(row *record) bool { return row.line == r.Format.HeaderRow })
	if at < 0 {
		r.Diags.Errorf(s.place(s.records[0]), "header_row is %d, and that line is empty", r.Format.HeaderRow)
	}
	return at
}

// findNamed takes for the header the first line that names the most columns of the table's shape.
func (r Reader) findNamed(t *Table) (header *record, columns []string, body []*record) {
	records := t.sheet.records
	top := records[:min(len(records), searched)]
	firstWide := slices.IndexFunc(top, func(row *record) bool { return len(row.filled()) > 1 })
	at, most := max(firstWide, 0), 0
	for i, row := range top {
		count := t.shape.recognised(row.cells)
		tied := count == most && count > 0
		// A tie goes to a line of several words over a title of one cell.
		if count > most || tied && len(top[at].filled()) == 1 && len(row.filled()) > 1 && !hasFigure(row) {
			at, most = i, count
		}
	}
	if r.Format.HeaderRow > 0 {
		at = r.givenHeader(t.sheet)
		if at < 0 {
			return nil, nil, nil
		}
	}
	header, columns, body = records[at], slices.Clone(records[at].cells), records[at+1:]
	for _, above := range records[:at] {
		if r.Format.HeaderRow == 0 && resembles(above, body) {
			r.Diags.Errorf(t.sheet.place(above),
				"this looks like a row of the table, but stands above its header on line %d. Move it, or set header_row.",
				header.line)
		}
	}
	if at > 0 && !header.afterGap && !hasFigure(records[at-1]) {
		columns = t.shape.join(records[at-1].cells, columns, columns)
	}
	for len(body) > 1 && isSubheading(body[0], body[1:]) {
		joined := t.shape.join(columns, body[0].cells, columns)
		if slices.Equal(joined, columns) {
			r.Diags.Warnf(t.sheet.place(body[0]), "this line is taken for a part of the header, and not for a row")
		}
		columns, body = joined, body[1:]
	}
	return header, columns, body
}

// join returns the names that two rows of headers make together, where those mean more than the plain ones.
func (s Shape) join(upper, lower, plain []string) []string {
	joined := slices.Clone(plain)
	for i := range max(len(upper), len(lower)) {
		a := (&record{cells: upper}).cell(i)
		b := (&record{cells: lower}).cell(i)
		name := strings.TrimSpace(a + " " + b)
		if isScale(b) && a != "" {
			name = a + " (" + strings.Trim(b, "()[]") + ")"
		} else if s.recognised([]string{name}) == 0 {
			continue
		}
		joined = append(joined, make([]string, max(i+1-len(joined), 0))...)
		joined[i] = name
	}
	return joined
}

var isScale = regexp.MustCompile(`(?i)%|\b(bps?|k|m|mm|mn|mio|bn|thousands?|millions?|percent|days|months)\b`).MatchString

func isFigure(cell string) bool { return IsNumber(cell) || isDate(cell) }

func hasFigure(r *record) bool { return slices.ContainsFunc(r.cells, isFigure) }

// figures reports whether a column holds numbers or dates in most of some rows that have anything there.
func figures(rows []*record, column int) bool {
	balance := 0
	for _, row := range rows[:min(len(rows), searched)] {
		if cell := row.cell(column); isFigure(cell) {
			balance++
		} else if !Missing(cell) {
			balance--
		}
	}
	return balance > 0
}

// resembles reports whether a line has figures where a table's rows do, and as many cells as one of them.
func resembles(r *record, rows []*record) bool {
	for i, cell := range r.cells {
		if cell != "" && isFigure(cell) != figures(rows, i) {
			return false
		}
	}
	return hasFigure(r) && slices.ContainsFunc(rows[:min(len(rows), searched)], func(row *record) bool {
		return hasFigure(row) && len(row.filled()) == len(r.filled()) && len(row.cells) == len(r.cells)
	})
}

// isSubheading reports whether the line below a header is more of it, such as units: it has no
// digit, nothing that the rows have, and either words above their figures or no first cell.
func isSubheading(r *record, rows []*record) bool {
	likely := r.cells[0] == ""
	for i, cell := range r.cells {
		recurs := slices.ContainsFunc(rows[:min(len(rows), searched)], func(row *record) bool {
			return strings.EqualFold(row.cell(i), cell)
		})
		if cell != "" && (recurs || strings.ContainsAny(cell, "0123456789")) {
			return false
		}
		likely = likely || !Missing(cell) && figures(rows, i)
	}
	return likely
}

var (
	labelled = regexp.MustCompile(`^(#\s|\*|\pL[\pL ]*:(\s|$))`)
	totalled = regexp.MustCompile(`(?i)^((grand |sub-?)?totals?|sum|summe|gesamt):?$`)
)

// endOf returns the number of lines before the notes and the totals at the end.
func (r Reader) endOf(t *Table, body []*record) int {
	end := len(body)
	for ; end > 1; end-- {
		row := body[end-1]
		cells := row.filled()
		prose := strings.Contains(cells[0], " ") && !isFigure(cells[0])
		commasAreProse := prose && t.sheet.delimiter == ',' &&
			strings.Count(row.text, ", ") == len(cells)-1 && !strings.Contains(t.At.Text, ", ")
		notNumber := func(cell string) bool { return !IsNumber(cell) }
		switch {
		case totalled.MatchString(cells[0]) && !slices.ContainsFunc(cells[1:], notNumber):
			r.Diags.Warnf(t.sheet.place(row), "this line is taken for totals, and left out")
		case isFigure(cells[0]):
			return end
		case len(cells) == 1 && (prose || row.afterGap && len(t.Columns) > 1 || labelled.MatchString(cells[0])):
		case t.shape.dated && !strings.ContainsAny(row.cell(t.DateColumn), "0123456789") &&
			!slices.ContainsFunc(cells, IsNumber):
		case labelled.MatchString(cells[0]) || commasAreProse:
			if resembles(row, body[:end-1]) {
				return end
			}
			if len(cells) > 2 || len(t.Columns) == 2 && IsNumber(cells[1]) {
				r.Diags.Warnf(t.sheet.place(row), "this line is taken for a note, and left out")
			}
		default:
			return end
		}
	}
	return end
}
