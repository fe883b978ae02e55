package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	errNotDate   = errors.New("is not a date. Write it as 2026-01-15")
	errDateOrder = errors.New(`needs date_order = "dmy" or "mdy", to say whether its day or its month is first`)
)

// months has their names in English, German, French and Spanish. Any three or more first letters will do.
var months = [12]string{
	"january januar janvier enero jän", "february februar février febrero", "march märz mrz mars marzo", "april avril abril",
	"may mai mayo", "june juni juin junio", "july juli juillet julio", "august août agosto",
	"september septembre septiembre", "october oktober octobre octubre",
	"november novembre noviembre", "december dezember décembre diciembre",
}

func monthNamed(word string) int {
	return 1 + slices.IndexFunc(months[:], func(names string) bool {
		return word != "jui" && strings.Contains(" "+names, " "+word)
	})
}

var (
	weekday   = `^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?`
	timeOfDay = `(?:(?:t|,? +|:)\d{1,2}:\d\d.*)?$`
	inDigits  = regexp.MustCompile(
		weekday + `(\d{4}|\d{1,2})(?:[-/]|\. ?)(\d{1,2})(?:[-/]|\. ?)(\d{4}|\d{1,2})` + timeOfDay)
	dayFirst = regexp.MustCompile(
		weekday + `(\d{4}|\d{1,2})(?:st|nd|rd|th)?[-/. ]*(\pL{3,})[-/., ]*(\d{4}|\d{1,2})` + timeOfDay)
	monthFirst = regexp.MustCompile(weekday + `(\pL{3,})[-/. ]*(\d{1,2})(?:st|nd|rd|th)?[-/, ]+(\d{4}|\d\d)` + timeOfDay)
)

// written is a date's numbers. If it is open, its day and its month may be the other way round.
type written struct {
	year, month, day int
	open             bool
}

func parseWritten(cell string) (w written, ok bool) {
	if date, err := time.Parse(time.DateOnly, cell); err == nil {
		return written{date.Year(), int(date.Month()), date.Day(), false}, true
	}
	if len(cell) < 6 || len(cell) > 60 {
		return w, false
	}
	var year, day string
	cell = strings.ToLower(cell)
	if parts := inDigits.FindStringSubmatch(cell); parts != nil {
		day, year, w.open = parts[1], parts[3], len(parts[1]) < 4
		w.month, _ = strconv.Atoi(parts[2])
	} else if parts := dayFirst.FindStringSubmatch(cell); parts != nil && monthNamed(parts[2]) > 0 {
		day, w.month, year = parts[1], monthNamed(parts[2]), parts[3]
	} else if parts := monthFirst.FindStringSubmatch(cell); parts != nil && monthNamed(parts[1]) > 0 {
		day, w.month, year = parts[2], monthNamed(parts[1]), parts[3]
	}
	if len(day) == 4 {
		day, year = year, day
	}
	w.day, _ = strconv.Atoi(day)
	w.year, _ = strconv.Atoi(year)
	if len(year) == 2 { // as POSIX reads it: from 1969 to 2068
		w.year = 1969 + (w.year+31)%100
	}
	return w, len(year) >= 2 && len(day) <= 2
}

func isDate(cell string) bool {
	_, ok := parseWritten(cell)
	return ok
}

// numberedDay reads a spreadsheet's serial from 1927 to 2119, YYYYMMDD, or Unix seconds.
func numberedDay(cell string) (date time.Time, ok bool) {
	whole, fraction, _ := strings.Cut(strings.Replace(cell, ",", ".", 1), ".")
	n, err := strconv.Atoi(whole)
	switch {
	case err != nil || strings.Trim(fraction, "0123456789") != "":
	case 10_000 <= n && n <= 80_000:
		return time.Date(1899, 12, 30+n, 0, 0, 0, 0, time.UTC), true
	case len(cell) == 8:
		date, err = time.Parse("20060102", cell)
		return date, err == nil
	case (len(cell) == 9 || len(cell) == 10) && cell == whole:
		return time.Unix(int64(n), 0).UTC().Truncate(24 * time.Hour), true
	}
	return date, false
}

func isNumberedDay(cell string) bool {
	_, ok := numberedDay(cell)
	return ok
}

// numberedDate is numberedDay for a table, which may be a workbook that counts its days from 1904.
func (t *Table) numberedDate(cell string) (time.Time, error) {
	const daysFrom1900To1904 = 1462
	date, ok := numberedDay(cell)
	if !ok {
		return date, errNotDate
	}
	serial := strings.IndexAny(cell+".", ".,") == len("10000")
	if serial && t.sheet != nil && t.sheet.from1904 {
		return date.AddDate(0, 0, daysFrom1900To1904), nil
	}
	return date, nil
}

// Date parses a cell as a date, ignoring any time of day.
func (r Row) Date(column int) (time.Time, error) { return r.table.date(r.cell(column), column) }

func (t *Table) date(cell string, column int) (time.Time, error) {
	w, ok := parseWritten(cell)
	if !ok {
		return t.numberedDate(cell)
	}
	if w.open && w.day != w.month {
		switch order := t.dateOrder(column); {
		case order.dayFirst != nil && order.monthFirst != nil:
			return time.Time{}, fmt.Errorf("cannot be read, as line %d has the day first and line %d the month",
				order.dayFirst.line, order.monthFirst.line)
		case order.monthFirst != nil:
			w.day, w.month = w.month, w.day
		case order.dayFirst == nil:
			return time.Time{}, errDateOrder
		}
	}
	date := time.Date(w.year, time.Month(w.month), w.day, 0, 0, 0, 0, time.UTC)
	if date.Day() != w.day || int(date.Month()) != w.month {
		return time.Time{}, errors.New("is not a day of the calendar")
	}
	return date, nil
}

// dateOrder holds a row that shows each order, if there is one.
type dateOrder struct{ dayFirst, monthFirst *record }

// dateOrder returns the order that was set, or that a column shows, or else that the others show.
func (t *Table) dateOrder(column int) dateOrder {
	switch t.format.DateOrder {
	case "dmy":
		return dateOrder{dayFirst: &record{}}
	case "mdy":
		return dateOrder{monthFirst: &record{}}
	}
	order, known := t.orders[column]
	if known {
		return order
	}
	order = t.shownOrder(column, column+1)
	if order == (dateOrder{}) {
		if others := t.shownOrder(0, len(t.Columns)); others.dayFirst == nil || others.monthFirst == nil {
			order = others
		}
	}
	if t.orders == nil {
		t.orders = map[int]dateOrder{}
	}
	t.orders[column] = order
	return order
}

func (t *Table) shownOrder(from, to int) (order dateOrder) {
	for _, row := range slices.Backward(t.Rows) {
		for column := from; column < to; column++ {
			if column != from && !t.wanted(column) || t.Keys[column] == "id" {
				continue
			}
			for part := range strings.SplitSeq(row.cell(column), "|") {
				switch w, ok := parseWritten(strings.TrimSpace(part)); {
				case !ok || !w.open:
				case w.day > 12 && w.month <= 12:
					order.dayFirst = row.record
				case w.month > 12 && w.day <= 12:
					order.monthFirst = row.record
				}
			}
		}
	}
	return order
}

// AssumeMonthFirst is for a publisher that always writes the month first. Dates that show
// otherwise, as after a spreadsheet has saved them again, are still believed.
func (t *Table) AssumeMonthFirst(column int) {
	t.format.DateOrder = ""
	if t.shownOrder(column, column+1).dayFirst == nil {
		t.format.DateOrder = "mdy"
	}
}
