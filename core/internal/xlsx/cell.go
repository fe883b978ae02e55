package xlsx

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Kind is the type of a cell's value.
type Kind uint8

// The kinds of a cell.
const (
	Text         Kind = iota // TRUE and FALSE too
	Number                   // with a decimal point, whatever the user's locale
	Date                     // as 2026-01-15, without any time of day
	Error                    // such as #REF!
	Uncalculated             // a formula with no result
)

// Cell is a cell that is not empty.
type Cell struct {
	Column int // from 0
	Kind   Kind
	Text   string // as it is stored, but for a Date

	// These are set for a Number.
	Value    float64
	Unit     Unit
	Currency string // of Money, as the format shows it

	// Formula is as it is typed, with its =. It is only that sign if another cell holds the rest.
	Formula string

	// MayBeUncalculated marks a formula that stores 0 in a workbook that asks to be calculated when
	// it is opened. That is what XlsxWriter stores for a result that it does not know.
	MayBeUncalculated bool

	// Array is the cells that an array formula fills. Only the first of them has the formula.
	Array *Range
}

// storedCell is a <c> element, before it is interpreted.
type storedCell struct {
	kind, style string // its attributes t and s
	value       string
	hasValue    bool
	formula     string
	array       *Range
}

// readCell reads the <c> element that has just begun.
func readCell(s *scanner) (storedCell, error) {
	c := storedCell{kind: s.attribute("t"), style: s.attribute("s")}
	err := s.descendants(func() (err error) {
		switch {
		case s.at("c", "v") && !c.hasValue:
			c.value, err = s.text()
			c.hasValue = c.value != "" || c.kind == "str" // only a text can be calculated to be empty
		case s.at("c", "is"):
			c.value, err = readRichText(s)
			c.kind, c.hasValue = "inlineStr", true
		case s.at("c", "f"):
			err = c.readFormula(s)
		}
		return err
	})
	return c, err
}

func (c *storedCell) readFormula(s *scanner) error {
	if kind := s.attribute("t"); (kind == "array" || kind == "dataTable") && s.attribute("ref") != "" {
		array, err := parseRange(s.attribute("ref"))
		if err != nil {
			return err
		}
		c.array = &array
	}
	formula, err := s.text()
	c.formula = "=" + strings.TrimPrefix(formula, "=")
	return err
}

// interpret returns a cell's value. An empty cell is a Text with none.
func (w *Workbook) interpret(stored storedCell) (Cell, error) {
	cell := Cell{Text: stored.value, Formula: stored.formula, Array: stored.array}
	if !stored.hasValue {
		if stored.formula != "" {
			cell.Kind = Uncalculated
		}
		return cell, nil
	}
	value := strings.TrimSpace(stored.value)
	switch cmp.Or(stored.kind, "n") {
	case "s":
		index, err := strconv.Atoi(value)
		if err != nil || index < 0 || index >= len(w.sharedStrings) {
			return cell, fmt.Errorf("the workbook has no shared string %.20q", value)
		}
		cell.Text = w.sharedStrings[index]
	case "str":
		cell.Text = unescape(stored.value)
	case "b":
		cell.Text = strings.ToUpper(strconv.FormatBool(isTrue(value)))
	case "e":
		cell.Kind = Error
	case "d":
		date, _, _ := strings.Cut(value, "T")
		if _, err := time.Parse(time.DateOnly, date); err == nil {
			cell.Kind, cell.Text = Date, date
		}
	case "n":
		w.interpretNumber(&cell, value, w.format(stored.style))
		cell.MayBeUncalculated = w.awaitsCalculation && stored.formula != "" && value == "0"
	}
	return cell, nil
}

// interpretNumber leaves a cell as text if it holds no finite number.
func (w *Workbook) interpretNumber(cell *Cell, stored string, format numberFormat) {
	x, err := strconv.ParseFloat(stored, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return
	}
	cell.Kind, cell.Text, cell.Value = Number, stored, x
	switch shown := format.sectionFor(x); {
	case shown.unit != day:
		cell.Unit, cell.Currency = shown.unit, shown.currency
	case 0 <= x && x <= lastSerial:
		cell.Kind, cell.Text = Date, w.date(x).Format(time.DateOnly)
	}
}

// lastSerial is 31 December 9999, after which a spreadsheet shows no date.
const lastSerial = 2_958_465

// date returns the day of a serial number.
func (w *Workbook) date(serial float64) time.Time {
	const halfSecond = 0.5 / (24 * 60 * 60) // arithmetic on times can fall just short of midnight
	days := int(serial + halfSecond)
	switch {
	case w.From1904:
		return time.Date(1904, 1, 1+days, 0, 0, 0, 0, time.UTC)
	case days < 60: // Excel counts a 29 February 1900, which never was
		return time.Date(1899, 12, 31+days, 0, 0, 0, 0, time.UTC)
	}
	return time.Date(1899, 12, 30+days, 0, 0, 0, 0, time.UTC)
}
