package table

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/units"
)

//nolint:staticcheck // a sentence for the user
var errMoney = errors.New("is an amount of money, where a share a year belongs. " +
	"Write it as a fraction, or with a % sign.")

// setUnit returns the unit that the setting units gives a column, by its header or by another name.
func (t *Table) setUnit(column int, name string) units.Unit {
	if len(t.format.Units) == 0 {
		return ""
	}
	if unit, ok := t.format.Units[name]; ok {
		return units.Unit(unit)
	}
	h := t.headings[column]
	for _, key := range slices.Sorted(maps.Keys(t.format.Units)) {
		if given := squash(key); given == squash(name) || given == squash(h.header) || given == h.squashed {
			return units.Unit(t.format.Units[key])
		}
	}
	return ""
}

// Unit returns the unit of a column that is read under some name: from the setting units, or else from its header.
func (t *Table) Unit(column int, name string) units.Unit {
	return cmp.Or(t.setUnit(column, name), t.headings[column].unit)
}

// Number parses a cell as a finite number. A percentage is a fraction.
func (r Row) Number(column int) (float64, error) {
	var unit units.Unit
	if strings.Contains(r.table.Columns[column], "%") { // a word such as BP or PCT may be a ticker
		unit = r.table.headings[column].unit
	}
	a, err := r.table.parseAmount(r.cell(column), unit, r.isExact(column))
	return a.value, err
}

// Bare parses a number as it is written. It is an error if that has a unit of its own.
func (r Row) Bare(column int) (float64, error) {
	a, err := r.table.parseAmount(r.cell(column), "", r.isExact(column))
	if a.unit != "" {
		return 0, errors.New("has a unit")
	}
	return a.value, err
}

// Level parses a cell that holds the level of something with a name, and reports whether anything
// states its unit. Only a kind that is a fraction can have one, other than by a % sign.
func (r Row) Level(column int, name string, kind units.Kind) (level float64, stated bool, err error) {
	r.table.Understand(column, name)
	if !kind.IsFraction() {
		level, err = r.Number(column)
		return level, false, err
	}
	unit := r.table.Unit(column, name)
	r.table.noteUnit(column, unit)
	a, err := r.table.parseAmount(r.cell(column), unit, r.isExact(column))
	if a.money {
		return 0, false, errMoney
	}
	return a.value, a.unit != "", err
}

// AssumeUnit gives a column the unit that its publisher uses, unless its header has one.
func (t *Table) AssumeUnit(column int, unit units.Unit) {
	h := &t.headings[column]
	h.unit = cmp.Or(h.unit, unit)
}

func (c cell) unit() units.Unit {
	if c.column < 0 {
		return ""
	}
	return c.table.Unit(c.column, c.field.GetName())
}

func (c cell) amount() (amount, error) {
	unit := c.unit()
	c.table.noteUnit(c.column, unit)
	return c.table.parseAmount(c.text, unit, c.column < 0 || c.isExact(c.column))
}

// number parses a cell as what its field measures.
func (c cell) number() (amount, error) {
	kind, declared := units.KindOf(c.field)
	a, err := c.amount()
	switch {
	case kind == units.Frequency:
		return c.frequency(a, err)
	case declared && c.isMoney(kind, a):
		return a, errMoney
	}
	return a, err
}

// isMoney reports whether an amount of money stands where a fraction belongs. A header such as
// "Rate (USD)" says whose rate it is, but "Dividend (USD)" is cash.
func (c cell) isMoney(kind units.Kind, a amount) bool {
	if !kind.IsFraction() {
		return false
	}
	cash := kind == units.DividendYield && c.column >= 0 && c.table.headings[c.column].money && a.unit == ""
	return (a.money || cash) && a.value != 0
}

// frequency returns a count a year, given what the cell gave when it was read as a number.
func (c cell) frequency(a amount, err error) (amount, error) {
	var ok bool
	switch {
	case errors.Is(err, errNotNumber):
		a.value, ok = units.ParseFrequency(c.text)
	case err == nil && a.unit.OfTime():
		a.value, ok = a.unit.Tenor(a.value).Frequency()
	default:
		return a, err
	}
	if !ok {
		return a, errors.New("is neither a count a year, nor a period that divides a year, such as 6M or Quarterly")
	}
	return a, nil
}

// question warns of a number that was admitted, but was more likely meant in another unit.
func (d *Decoder) question(c cell, a amount) {
	kind, _ := units.KindOf(c.field)
	if kind == "" || c.column < 0 {
		return
	}
	name := c.field.GetName()
	var q *units.Question
	switch {
	case c.isMoney(kind, a):
		d.warnOnce(c, "unit", fmt.Sprintf("%s %s is an amount of money, and is read as the plain number %g",
			name, Quote(c.text), a.value))
	case kind == units.Money && a.unit == units.Percent:
		d.warnOnce(c, "unit", fmt.Sprintf(
			"%s %s is a percentage, and is read as the amount %g. If it is a share of the spot, write the amount.",
			name, Quote(c.text), a.value))
	case a.unit == "" && kind.IsFraction() && math.Abs(a.value) >= 0.1 && c.table.hasSigns(c.column):
		q = units.MissingSign(a.value)
	case a.unit == "":
		q = kind.Question(a.value)
	case a.unit == units.Percent && !strings.Contains(c.text, "%") && c.table.setUnit(c.column, name) == "":
		q = kind.QuestionPercent(a.value)
	}
	switch {
	case q == nil:
	case c.table.InFile():
		d.warnOnce(c, "unit", q.InColumn(name))
	default:
		d.warnOnce(c, "unit", q.InSetting(name))
	}
}

// hasSigns reports whether some cell of a column has a % sign.
func (t *Table) hasSigns(column int) bool {
	h := &t.headings[column]
	if h.signed == nil {
		h.signed = new(slices.ContainsFunc(t.Rows, func(row Row) bool {
			return strings.HasSuffix(row.cell(column), "%")
		}))
	}
	return *h.signed
}

// unitHint returns a sentence to add to the error about a number that is out of bounds, if its unit is the likely cause.
func (c cell) unitHint(a amount) string {
	kind, _ := units.KindOf(c.field)
	if kind == "" && c.field.GetMax() == 1 && math.Abs(a.value) > 1 && math.Abs(a.value) <= 100 {
		kind = units.Rate // any other share
	}
	hint := kind.SettingHint(a.value)
	if c.table.InFile() {
		hint = kind.ColumnHint(c.field.GetName(), a.value)
	}
	if hint == "" || a.unit != "" {
		return ""
	}
	return "." + hint
}
