package table

import (
	"errors"
	"fmt"
	"math"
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

	// Known are the keys of the columns that mean something else, and so are no slip for a field.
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
		value, err := d.decode(row, f)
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
	for i, key := range t.Keys {
		if key == f.GetName() {
			same = append(same, t.Columns[i])
		} else if schema.Find(fields, key) == nil && !slices.Contains(d.Known, key) {
			spare = append(spare, t.Columns[i])
		}
	}
	failed := d.Diags.Watch()
	switch near := nearMiss(f, spare); {
	case len(same) > 1:
		d.Diags.Errorf(t.At, "%q and %q are both taken for %s. Rename one.", same[0], same[1], f.GetName())
	case len(same) == 1:
	case near != "":
		d.Diags.Errorf(t.At, "there is no %s, but there is %q. Did you mean %q? Rename it either way.", f.GetName(), near, f.GetName())
	case !f.GetOptional():
		d.Diags.Errorf(t.At, "there is no %s, which is required", f.GetName())
	case f.GetName() == d.Weighty:
		for _, column := range spare {
			if IsNumber(t.Rows[0].cell(slices.Index(t.Columns, column))) && column != "" {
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

// nearMiss returns the column that seems meant for a field, or "". For an optional one it asks for a
// closer likeness, since it then stops a run that could have gone on.
func nearMiss(f *schema.Field, spare []string) string {
	name := f.GetName()
	for _, column := range spare {
		stem, _, _ := strings.Cut(strings.ReplaceAll(column, "[", "("), "(")
		for _, text := range []string{squash(column), squash(stem)} {
			if suggest.Distance(text, squash(name)) <= len(name)/4 || slices.Contains(synonyms[text], name) {
				return column
			}
		}
	}
	if f.GetOptional() {
		return ""
	}
	return suggest.Nearest(name, spare)
}

// leftOut reports whether a mark stands for no value. A default is not put in place of a lookup that failed.
func leftOut(cell string, f *schema.Field) bool {
	return Missing(cell) && (len(f.GetDefaultJson()) == 0 || cell == "-" || strings.EqualFold(cell, "n/a"))
}

func (d *Decoder) decode(row Row, f *schema.Field) (any, error) {
	column := row.table.Index(f.GetName())
	switch cell := row.cell(column); {
	case f.GetOptional() && (cell == "" || f.GetType() != schema.Text && f.GetName() != d.Weighty && leftOut(cell, f)):
		return schema.Default(f), nil
	case cell == "":
		return nil, errors.New("is missing")
	case f.GetCollection() != schema.List:
		return d.element(row.table, f, cell, column)
	}
	var list []any
	for part := range strings.SplitSeq(row.cell(column), "|") {
		value, err := d.element(row.table, f, strings.TrimSpace(part), column)
		if err != nil {
			return nil, err
		}
		list = append(list, value)
	}
	return list, nil
}

var truths = map[string]bool{"true": true, "t": true, "yes": true, "y": true, "1": true, "false": false, "f": false, "no": false, "n": false, "0": false}

func (d *Decoder) element(t *Table, f *schema.Field, text string, column int) (_ any, err error) {
	var parsed any
	switch f.GetType() {
	case schema.Number, schema.Integer:
		parsed, err = t.number(text, column)
	case schema.Date:
		parsed, err = t.date(text, column)
	case schema.Time:
		parsed, err = t.moment(text, column)
	case schema.Bool:
		var known bool
		if parsed, known = truths[strings.ToLower(text)]; !known {
			err = errors.New("is neither true nor false")
		}
	case schema.Text, schema.Equity, schema.Currency, schema.Factor:
		parsed = spelledOut(text, f.GetChoices())
	default:
		err = errors.New("cannot be given in a table")
	}
	if err != nil {
		return nil, errors.New(Quote(text) + " " + err.Error())
	}
	value, err := d.Scope.Admit(f, parsed)
	if x, isNumber := parsed.(float64); err != nil && isNumber && f.GetMax() == 1 && math.Abs(x) > 1 && math.Abs(x) <= 100 {
		return nil, fmt.Errorf("%s %w. If %g%% is meant, write it with its %% sign.", Quote(text), err, x) //nolint:revive,staticcheck // a sentence for the user
	} else if err != nil {
		return nil, errors.New(Quote(text) + " " + err.Error())
	}
	return value, nil
}

// spelledOut returns the one choice that some text stands for, as C does for call and
// "Down-and-Out" for down_out, or else the text.
func spelledOut(text string, choices []string) string {
	if len(choices) == 0 || slices.Contains(choices, text) {
		return text
	}
	short := squash(strings.Replace(Key(text), "_and_", "_", 1))
	if i := slices.IndexFunc(choices, func(choice string) bool { return squash(choice) == short }); i >= 0 {
		return choices[i]
	}
	begun := slices.DeleteFunc(slices.Clone(choices), func(choice string) bool { return !strings.HasPrefix(squash(choice), short) })
	if len(begun) == 1 && short != "" && !startsWithDigit(short) && !strings.Contains(begun[0], "_") {
		return begun[0]
	}
	return text
}

// Quote returns a cell in quotes, cut short if it is long.
func Quote(cell string) string {
	const most = 60
	if runes := []rune(cell); len(runes) > most {
		cell = string(runes[:most]) + "…"
	}
	return strconv.Quote(cell)
}
