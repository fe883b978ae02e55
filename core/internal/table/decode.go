package table

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// Decoder turns rows into values that fit a schema.
type Decoder struct {
	Scope schema.Scope
	Diags *diag.List

	// Known are the Keys of the columns that mean something else, and so are no slip for a field.
	Known []string

	// Weighty names an optional field whose default would change every figure. So a row must not
	// end before its column, and if there is none, another column of numbers is questioned.
	Weighty string

	checked map[columnCheck]bool
}

type columnCheck struct {
	table *Table
	field *schema.Field
}

// Decode returns a row's values, and whether they are all there and valid.
func (d *Decoder) Decode(row Row, fields []*schema.Field) (values map[string]any, ok bool) {
	values, ok = make(map[string]any, len(fields)), true
	for _, f := range fields {
		name := f.GetName()
		if !d.usable(row.table, f, fields) {
			ok = false
			continue
		}
		value, err := d.decode(row.table, f, row.Get(name))
		switch {
		case name == d.Weighty && row.Short(row.table.Index(name)):
			d.Diags.Errorf(row.At(name), "this row ends before its %s, so a cell may be missing. Give it a separator for every column.", name)
			ok = false
		case err != nil:
			d.Diags.Errorf(row.At(name), "%s %v", name, err)
			ok = false
		case value != nil:
			values[name] = value
		}
	}
	return values, ok
}

// usable checks, once for each table, that a field's column is there once, or else that
// the field is optional and no other column looks like a slip for it.
func (d *Decoder) usable(t *Table, f *schema.Field, fields []*schema.Field) bool {
	if ok, done := d.checked[columnCheck{t, f}]; done {
		return ok
	}
	var same, spare []string
	for _, column := range t.Columns {
		if key := Key(column); key == f.GetName() {
			same = append(same, column)
		} else if schema.Find(fields, key) == nil && !slices.Contains(d.Known, key) {
			spare = append(spare, column)
		}
	}
	failed := d.Diags.Watch()
	switch near := suggest.Nearest(f.GetName(), spare); {
	case len(same) > 1:
		d.Diags.Errorf(t.At, "%q and %q are both taken for %s. Rename one.", same[0], same[1], f.GetName())
	case len(same) == 1:
	case slices.ContainsFunc(spare, func(column string) bool { return synonyms[Key(column)] == f.GetName() }):
		d.Diags.Errorf(t.At, "there is no %s, but another column seems to hold it. Name that %[1]s.", f.GetName())
	case near != "" && (!f.GetOptional() || isSlip(Key(near), f.GetName())):
		d.Diags.Errorf(t.At, "there is no %s, but there is %q. Did you mean %q? Rename it either way.", f.GetName(), near, f.GetName())
	case !f.GetOptional():
		d.Diags.Errorf(t.At, "there is no %s, which is required", f.GetName())
	case f.GetName() == d.Weighty:
		for _, column := range spare {
			if _, err := t.Number(t.Rows[0].Get(Key(column))); err == nil {
				d.Diags.Warnf(t.At, "there is no %s, so it takes its default. If %q holds it, rename that.", f.GetName(), column)
			}
		}
	}
	if d.checked == nil {
		d.checked = map[columnCheck]bool{}
	}
	d.checked[columnCheck{t, f}] = !failed()
	return !failed()
}

var synonyms = map[string]string{"qty": "quantity", "dividend_yield": "dividend"}

// isSlip is stricter than suggest.Nearest, since it stops a run that could have gone on.
func isSlip(given, name string) bool { return suggest.Distance(given, name) <= len(name)/4 }

func (d *Decoder) decode(t *Table, f *schema.Field, cell string) (any, error) {
	switch {
	case cell == "" && f.GetOptional():
		return schema.Default(f), nil
	case cell == "":
		return nil, errors.New("is missing")
	case f.GetCollection() != schema.List:
		return d.element(t, f, cell)
	}
	var list []any
	for part := range strings.SplitSeq(cell, "|") {
		value, err := d.element(t, f, strings.TrimSpace(part))
		if err != nil {
			return nil, err
		}
		list = append(list, value)
	}
	return list, nil
}

func (d *Decoder) element(t *Table, f *schema.Field, text string) (value any, err error) {
	switch f.GetType() {
	case schema.Number, schema.Integer:
		value, err = t.Number(text)
	case schema.Date:
		value, err = t.Date(text)
	case schema.Time:
		value, err = t.moment(text)
	case schema.Bool:
		if value, err = strconv.ParseBool(strings.ToLower(text)); err != nil {
			err = errors.New("is neither true nor false")
		}
	case schema.Text, schema.Equity, schema.Currency, schema.Factor:
		value = text
	default:
		err = errors.New("cannot be given in a table")
	}
	if err == nil {
		value, err = d.Scope.Admit(f, value)
	}
	if err != nil {
		return nil, errors.New(Quote(text) + " " + err.Error())
	}
	return value, nil
}

// Quote returns a cell in quotes, cut short if it is long.
func Quote(cell string) string {
	const most = 60
	if runes := []rune(cell); len(runes) > most {
		cell = string(runes[:most]) + "…"
	}
	return strconv.Quote(cell)
}
