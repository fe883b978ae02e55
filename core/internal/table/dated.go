package table

import (
	"slices"
	"strings"
)

var dateWords = strings.Fields(`date dates day time timestamp datetime observation_date effective_date trade_date
	time_period as_of datum data fecha`)

// findDates returns the first row of a dated table, and its column of dates. That is the first
// column that is headed as one, or else the leftmost that has dates in two rows running.
func findDates(records []*record) (first, column int, found bool) {
	top := records[:min(len(records), searched)]
	for i, row := range top {
		column = slices.IndexFunc(row.cells, func(cell string) bool { return slices.Contains(dateWords, Key(cell)) })
		if column < 0 || slices.ContainsFunc(row.cells, isDate) {
			continue
		}
		for first = i + 1; first < len(top); first++ {
			if strings.ContainsAny(top[first].cell(column), "0123456789") {
				return first, column, true
			}
		}
	}
	for first, row := range top[:max(len(top)-1, 0)] {
		for column, cell := range row.cells {
			dated := func(cell string) bool { return isDate(cell) || column == 0 && isNumberedDay(cell) }
			if dated(cell) && dated(top[first+1].cell(column)) && !isHeading(row) {
				return first, column, true
			}
		}
	}
	return 0, 0, false
}

// isHeading tells a title with a date from a row, which has a number or a mark for none.
func isHeading(r *record) bool {
	return !slices.ContainsFunc(r.cells, func(cell string) bool { return IsNumber(cell) || cell != "" && Missing(cell) })
}

// findDated takes the lines just above the first date for levels of the header.
func (r Reader) findDated(t *Table) (header *record, columns []string, body []*record) {
	records := t.sheet.records
	if r.Format.HeaderRow > 0 {
		at := r.givenHeader(t.sheet)
		if at < 0 {
			return nil, nil, nil
		}
		records = records[at:]
	}
	first, column, found := findDates(records)
	if !found {
		first = 1 // so that each row is told what is wrong with its date
	}
	// A row whose date is wrong or missing is still a row.
	for found && first > 1 {
		above := records[first-1]
		couldBeDate := above.cell(column) == "" || startsWithDigit(above.cell(column))
		if !couldBeDate || !slices.ContainsFunc(above.cells, IsNumber) || len(above.cells) != len(records[first].cells) {
			break
		}
		first--
	}
	var levels []*record
	for _, row := range slices.Backward(records[:first]) {
		if len(levels) > 0 && levels[0].afterGap {
			break
		}
		levels = slices.Insert(levels, 0, row)
	}
	levels = slices.DeleteFunc(levels, func(row *record) bool { return len(row.filled()) == 1 && row.cell(column) != "" })
	if len(levels) == 0 {
		r.Diags.Errorf(t.sheet.place(records[0]),
			"there is no header above the dates that names the other columns. Add one, such as date,ACME.")
		return nil, nil, nil
	}

	// The header is the level that names the dates, or the first that leaves their name empty.
	header = levels[len(levels)-1]
	for _, names := range []func(*record) bool{
		func(row *record) bool { return row.cell(column) == "" },
		func(row *record) bool { return slices.Contains(dateWords, Key(row.cell(column))) },
	} {
		if i := slices.IndexFunc(levels, names); i >= 0 {
			header = levels[i]
		}
	}
	for _, row := range records[:slices.Index(records, levels[0])] {
		t.Titles = append(t.Titles, row.filled()...)
	}
	if len(levels) == 1 && lacksCorner(header, records[first:], column) {
		header.cells = slices.Insert(header.cells, 0, "")
	}
	width := len(header.cells)
	// Merged cells leave a level short.
	if first < len(records) && header.width >= len(records[first].cells) && len(levels) > 1 {
		width = max(width, len(records[first].cells))
	}
	pad := func(row *record) []string {
		return append(slices.Clone(row.cells), make([]string, max(width-len(row.cells), 0))...)
	}
	for _, row := range levels {
		t.Levels = append(t.Levels, pad(row))
	}
	t.DateColumn = column
	return header, pad(header), records[first:]
}

// lacksCorner reports whether a header has no cell above the dates, as R and Kenneth French write one.
func lacksCorner(header *record, body []*record, dateColumn int) bool {
	if dateColumn > 0 || header.cells[0] == "" || slices.Contains(dateWords, Key(header.cells[0])) {
		return false
	}
	rows := 0
	for _, row := range body[:min(len(body), searched)] {
		if !startsWithDigit(row.cell(0)) { // a note
			continue
		}
		if row.width != header.width+1 || len(row.cells) > len(header.cells)+1 {
			return false
		}
		if len(row.cells) > len(header.cells) {
			rows++
		}
	}
	return 2*rows > min(len(body), searched)
}

// IsDated reports whether the table has a row for each day.
func (t *Table) IsDated() bool { return t.shape.dated }

func startsWithDigit(cell string) bool { return cell != "" && '0' <= cell[0] && cell[0] <= '9' }
