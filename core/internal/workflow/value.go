package workflow

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/units"
	"github.com/krigo-risk/krigo/internal/schema"
)

func isObject(v cty.Value) bool {
	return !v.IsNull() && (v.Type().IsObjectType() || v.Type().IsMapType())
}

func isList(v cty.Value) bool { return !v.IsNull() && v.CanIterateElements() && !isObject(v) }

// plainText returns a known string, number or bool as text.
func plainText(v cty.Value) (string, bool) {
	switch {
	case v.IsNull() || !v.Type().IsPrimitiveType():
		return "", false
	case v.Type() == cty.String:
		return v.AsString(), true
	case v.Type() == cty.Bool:
		return strconv.FormatBool(v.True()), true
	}
	x, _ := v.AsBigFloat().Float64()
	return strconv.FormatFloat(x, 'f', -1, 64), true
}

func asNumber(v cty.Value) (float64, bool) {
	v, err := convert.Convert(v, cty.Number)
	if err != nil || v.IsNull() {
		return 0, false
	}
	x, _ := v.AsBigFloat().Float64()
	return x, true
}

func (d *decoder) known(v cty.Value) bool {
	known := v.IsWhollyKnown()
	d.sawUnknown = d.sawUnknown || !known
	return known
}

// value converts a setting. It returns nil if the setting is unknown or has an error.
func (d *decoder) value(f *schema.Field, v cty.Value, at hcl.Range) any {
	if !d.known(v) {
		if f.GetType() == schema.Bool && v.Type() == cty.Number {
			d.errorf(at, "%s must be true or false", f.GetName())
		}
		return nil
	}
	name := f.GetName()
	oneOrMapTypes := []string{setting.FilesType, setting.NumbersType, setting.TextsType, schema.History}
	oneOrMap := slices.Contains(oneOrMapTypes, f.GetType())
	switch {
	case f.GetType() == setting.RecordsType:
		return d.records(name, v, at)
	case f.GetCollection() == schema.List:
		elements := []cty.Value{v} // one value stands for a list of one
		if v.CanIterateElements() {
			elements = v.AsValueSlice()
		}
		list := []any{}
		for _, element := range elements {
			if value := d.element(f, name, element, at); value != nil {
				list = append(list, value)
			}
		}
		return list
	case isObject(v) && (oneOrMap || f.GetCollection() == schema.Map):
		object := map[string]any{}
		for key, element := range v.Elements() {
			keys := &schema.Field{Type: f.GetKeyType()}
			if f.GetType() == schema.Numbers && key.AsString() != setting.All {
				keys.Type = schema.Equity
			}
			admitted, ok := d.admit(keys, name+":", key.AsString(), at).(string)
			if value := d.element(f, fmt.Sprintf("%s[%q]", name, key.AsString()), element, at); ok && value != nil {
				object[admitted] = value
			}
		}
		return object
	case f.GetCollection() == schema.Map:
		d.errorf(at, "%s must be a map, such as { ACME = 1 }", name)
		return nil
	}
	value := d.element(f, name, v, at)
	if oneOrMap && value != nil {
		return map[string]any{setting.All: value}
	}
	return value
}

func (d *decoder) element(f *schema.Field, name string, v cty.Value, at hcl.Range) any {
	if takesTable(f) {
		file, isTable := d.tableAsFile(name, v, at)
		if isTable && f.GetType() == setting.NumberOrFileType {
			return setting.NumberOrFile{File: &file}
		}
		if isTable {
			return file
		}
	}
	text, isText := plainText(v)
	number, isNumber := asNumber(v)
	date, dateErr := time.Parse(time.DateOnly, text)
	var parsed any
	var ok bool
	var want string
	switch kind := f.GetType(); kind {
	case schema.Number, setting.NumbersType:
		if share, stated := units.ParseShare(text); stated {
			d.stated[name] = true
			return d.admit(f, name, share, at)
		}
		if isNumber {
			return d.admitBare(f, name, number, at)
		}
		want = "a number"
	case schema.Integer:
		parsed, ok, want = number, isNumber, "a number"
	case schema.Bool:
		parsed, ok, want = text == "true", text == "true" || text == "false", "true or false"
	case schema.Text, setting.TextsType, schema.Equity, schema.Currency, schema.Factor:
		parsed, ok, want = text, isText, "a string"
	case schema.Date:
		parsed, ok, want = date, dateErr == nil, `a date in quotes, such as "2026-01-15"`
	case schema.Time:
		if tenor, stated := units.ParseTenor(text); stated {
			return d.admit(f, name, tenor.Years(), at)
		}
		if isNumber {
			return d.admitBare(f, name, number, at)
		}
		parsed, ok, want = date, dateErr == nil, `a number of years, or a date such as "2026-01-15"`
	case setting.FileType, setting.FilesType, schema.Table, schema.OpenTable, schema.History, schema.Path:
		parsed, ok, want = d.file(text, at), text != "", "the path of a file"
	case setting.NumberOrFileType:
		if isNumber && d.admit(f, name, number, at) != nil {
			return setting.NumberOrFile{Number: number}
		} else if isNumber {
			return nil
		}
		parsed = setting.NumberOrFile{File: new(d.file(text, at))}
		ok = text != ""
		want = "a number, or the path of a file"
	default:
		return d.reference(kind, name, v, at)
	}
	if !ok {
		d.errorf(at, "%s must be %s", name, want)
		return nil
	}
	return d.admit(f, name, parsed, at)
}

func (d *decoder) admit(f *schema.Field, name string, parsed any, at hcl.Range) any {
	value, err := d.scope.Admit(f, parsed)
	if err != nil {
		if date, ok := parsed.(time.Time); ok {
			parsed = date.Format(time.DateOnly)
		}
		d.errorf(at, "%s %#v %v", name, parsed, err)
	}
	return value
}

// admitBare is admit for a number whose unit is not stated, and may not be the one meant.
func (d *decoder) admitBare(f *schema.Field, name string, number float64, at hcl.Range) any {
	kind, _ := units.KindOf(f)
	value, err := d.scope.Admit(f, number)
	if err != nil {
		message := fmt.Sprintf("%s %v %v", name, number, err)
		if hint := kind.SettingHint(number); hint != "" {
			message += "." + hint
		}
		d.errorf(at, "%s", message)
		return nil
	}
	if q := kind.Question(number); q != nil && !d.questioned[at] {
		d.questioned[at] = true
		d.diags.Warnf(d.place(at), "%s", q.InSetting(name))
	}
	return value
}

func (d *decoder) reference(kind, name string, v cty.Value, at hcl.Range) any {
	switch {
	case v.IsNull() || v.Type() != referenceType && !isObject(v):
		d.errorf(at, "%s must name a block, as in %s.NAME, without quotes", name, kind)
	case isObject(v):
		d.errorf(at, `%s must name one block. If that has for_each, add a key, as in %s.NAME["KEY"].`, name, kind)
	default:
		r := v.EncapsulatedValue().(*reference)
		if r.kind == kind {
			return r.address
		}
		d.errorf(at, "%s must name a %s block, not %s", name, kind, r.address)
	}
	return nil
}

func (d *decoder) file(path string, at hcl.Range) setting.File {
	return setting.File{Path: d.Resolve(path), At: d.place(at)}
}

// Resolve returns a path of the workflow as one from the working folder. A path that came
// from --var or --var-file is looked for first where it was given.
func (w *Workflow) Resolve(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	beside := filepath.Join(w.Dir, path)
	if dir, given := w.origins[path]; given && (exists(filepath.Join(dir, path)) || !exists(beside)) {
		return filepath.Join(dir, path)
	}
	return beside
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// cell writes a value as it would stand in a table.
func (d *decoder) cell(name string, v cty.Value, at hcl.Range) string {
	if !d.known(v) || v.IsNull() {
		return ""
	}
	elements := []cty.Value{v}
	if isList(v) {
		elements = v.AsValueSlice()
	}
	parts := make([]string, len(elements))
	for i, element := range elements {
		text, ok := plainText(element)
		parts[i] = text
		if !ok {
			d.errorf(at, "%s must be a string or a number, or a list of them", name)
		}
	}
	return strings.Join(parts, "|")
}

func (d *decoder) records(name string, v cty.Value, at hcl.Range) any {
	records := setting.Records{}
	place := diag.Block{Place: d.place(at)}
	if t := asTable(v); t != nil && len(t.grid.Rows) > 0 {
		file, _ := d.tableAsFile(name, v, at)
		return setting.Records{{Table: &file}}
	}
	v = open(v)
	if isList(v) {
		for _, row := range v.Elements() {
			if !isObject(row) {
				break
			}
			record := setting.Record{Cells: map[string]string{}, At: place}
			for column, cell := range row.Elements() {
				record.Cells[column.AsString()] = d.cell(column.AsString(), cell, at)
			}
			records = append(records, record)
		}
	}
	if !isList(v) || len(records) < v.LengthInt() {
		d.errorf(at, "%s must be a list of objects, such as a measure's table", name)
		return nil
	}
	return records
}
