package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/units"
	"github.com/krigo-risk/krigo/internal/schema"
)

// Decoder turns rows into values that fit a schema.
type Decoder struct {
	Scope schema.Scope
	Diags *diag.List

	// Known are the keys of the columns that mean something else, and so are no slip for a field.
	Known []string

	// Weighty names an optional field whose default would change every figure. So a row must not
	// end before its column, and if there is none, another column of numbers is questioned.
	Weighty string

	warned map[warning]bool
}

// warning is a kind of warning about a column. It goes by name, since each row that is written in
// the workflow is a table of its own.
type warning struct{ column, about string }

// warnOnce gives a warning about a cell, unless its column has had one about the same thing.
func (d *Decoder) warnOnce(c cell, about, message string) {
	key := warning{c.header(), about}
	if d.warned[key] {
		return
	}
	if d.warned == nil {
		d.warned = map[warning]bool{}
	}
	d.warned[key] = true
	d.Diags.Warnf(c.at(), "%s", message)
}

// cell is the text that a row has for a field, or one element of a list there.
type cell struct {
	Row
	field  *schema.Field // nil if it serves none
	column int           // -1 if the text is derived, or if there is none
	text   string
}

func (c cell) header() string {
	if c.column < 0 {
		return c.field.GetName()
	}
	return c.table.Columns[c.column]
}

func (c cell) at() diag.Place {
	if c.block != nil || c.column < 0 {
		return c.At(c.header())
	}
	return c.AtColumn(c.column)
}

// Decode returns a row's values, and whether they are all there and valid.
func (d *Decoder) Decode(row Row, fields []*schema.Field) (values map[string]any, ok bool) {
	values, ok = make(map[string]any, len(fields)), true
	taken := d.aliasedColumns(row, fields)
	read := func(c cell) {
		value, err := d.decode(c, startOf(values))
		if err != nil && d.mayBeLabel(c) {
			value, err = d.passOver(c, err), nil
		}
		if err != nil {
			d.Diags.Errorf(c.at(), "%s %v", c.field.GetName(), err)
			ok = false
		} else if value != nil {
			values[c.field.GetName()] = value
		}
	}
	var tenors []cell // which need the start
	for _, f := range fields {
		switch c, found := d.find(row, f, fields, taken); {
		case !found:
			ok = false
		case row.table.isTenor(c.column):
			tenors = append(tenors, c)
		default:
			read(c)
		}
	}
	for _, c := range tenors {
		read(c)
	}
	return values, ok
}

// startOf returns the time from which a row's tenor counts, or nil for today.
func startOf(values map[string]any) any {
	if start := values["start"]; start != nil {
		return start
	}
	return values["expiry"]
}

// mayBeLabel reports whether a cell that does not fit its field may be there for another purpose, as
// EOM is under "Roll Convention". Only a loose name of an optional field can be.
func (d *Decoder) mayBeLabel(c cell) bool {
	if !c.field.GetOptional() || !slices.Contains(d.bind(c.table, c.field).loose, c.column) {
		return false
	}
	return len(c.field.GetChoices()) > 0 || c.table.IsLabel(c.column)
}

// passOver returns the default in place of such a cell.
func (d *Decoder) passOver(c cell, cause error) any {
	if !c.table.IsLabel(c.column) {
		d.warnOnce(c, "unused", fmt.Sprintf("the column %q is not used as this row's %s: %v %s",
			c.header(), c.field.GetName(), cause, c.table.LabelHint(c.column)))
	}
	return schema.Default(c.field)
}

// find returns what a row has for a field, which may be nothing. It returns false once it has
// reported why the row cannot serve the field.
func (d *Decoder) find(row Row, f *schema.Field, fields []*schema.Field, taken []int) (_ cell, ok bool) {
	name, t := f.GetName(), row.table
	if text, derived := row.derived[name]; derived {
		return cell{row, f, -1, text}, true
	}
	b := d.bind(t, f)
	if b.empty() {
		return cell{row, f, -1, ""}, d.checkAbsent(t, f, fields)
	}
	column, err := b.column(row, taken)
	if err != nil {
		d.Diags.Errorf(t.At, "%v", err)
		return cell{}, false
	}
	if name == d.Weighty && row.Short(t.Index(name)) {
		d.Diags.Errorf(row.At(name),
			"this row ends before its %s, so a cell may be missing. Give it a separator for every column.", name)
		return cell{}, false
	}
	t.Understand(column, name)
	return cell{row, f, column, row.cell(column)}, true
}

// leftOut reports whether a mark stands for no value. A default is not put in place of a lookup that failed.
func leftOut(text string, f *schema.Field) bool {
	return Missing(text) && (len(f.GetDefaultJson()) == 0 || text == "-" || strings.EqualFold(text, "n/a"))
}

// decode returns the value in a cell. The start is the row's, if it has one.
func (d *Decoder) decode(c cell, start any) (any, error) {
	f := c.field
	marked := f.GetType() != schema.Text && f.GetName() != d.Weighty && leftOut(c.text, f)
	switch {
	case f.GetOptional() && (c.text == "" || marked):
		return schema.Default(f), nil
	case c.text == "":
		return nil, errors.New("is missing")
	case f.GetCollection() != schema.List:
		return d.element(c, start)
	}
	var list []any
	for part := range strings.SplitSeq(c.text, "|") {
		c.text = strings.TrimSpace(part)
		value, err := d.element(c, start)
		if err != nil {
			return nil, err
		}
		list = append(list, value)
	}
	return list, nil
}

func (d *Decoder) element(c cell, start any) (any, error) {
	parsed, err := d.parse(c, start)
	if err != nil {
		return nil, fmt.Errorf("%s %w", Quote(c.text), err)
	}
	number, isNumber := parsed.(amount)
	if isNumber {
		parsed = number.value
	}
	value, err := d.Scope.Admit(c.field, parsed)
	if err != nil {
		return nil, fmt.Errorf("%s %w%s", Quote(c.text), err, c.unitHint(number))
	}
	if isNumber {
		d.question(c, number)
	}
	return value, nil
}

var truths = map[string]bool{
	"true": true, "t": true, "yes": true, "y": true, "1": true,
	"false": false, "f": false, "no": false, "n": false, "0": false,
}

// parse returns an amount, a date, a bool or a string.
func (d *Decoder) parse(c cell, start any) (any, error) {
	switch c.field.GetType() {
	case schema.Number, schema.Integer:
		return c.number()
	case schema.Date:
		return c.table.date(c.text, c.column)
	case schema.Time:
		return c.moment(start)
	case schema.Bool:
		truth, known := truths[strings.ToLower(c.text)]
		if !known {
			return nil, errors.New("is neither true nor false")
		}
		return truth, nil
	case schema.Text, schema.Equity, schema.Currency, schema.Factor:
		return Spell(c.text, c.field.GetChoices()), nil
	}
	return nil, errors.New("cannot be given in a table")
}

// moment returns a date, or an amount of years. A column of tenors counts from the start.
func (c cell) moment(start any) (any, error) {
	unit := c.unit()
	serial := isNumberedDay(c.text) && unit != units.Days
	if serial || strings.Trim(c.text, "0123456789") != "." && isDate(c.text) {
		return c.table.date(c.text, c.column)
	}
	length, err := c.amount()
	tenor := unit.Tenor(length.value)
	if errors.Is(err, errNotNumber) {
		var ok bool
		tenor, ok = units.ParseTenor(c.text)
		if !ok {
			return nil, errors.New("is neither a date, such as 2026-01-15, nor a number of years")
		}
		length.unit = units.Years
	} else if err != nil {
		return nil, err
	}
	length.value = tenor.Years()
	if !c.table.isTenor(c.column) {
		return length, nil
	}
	if date, ok := schema.DateOf(start); ok {
		return tenor.After(date), nil
	}
	length.value += schema.Years(start)
	return length, nil
}

// Quote returns a cell in quotes, cut short if it is long.
func Quote(cell string) string {
	const most = 60
	if runes := []rune(cell); len(runes) > most {
		cell = string(runes[:most]) + "…"
	}
	return strconv.Quote(cell)
}
