package engine

import (
	"slices"

	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/schema"
)

var (
	formatFields = schema.MustDescribe[table.Format](nil)
	priceColumn  = &schema.Field{Name: "price_column", Type: schema.Text, Optional: true}
)

// withFormat gives a component that names a file the settings that say how to read it.
func withFormat(fields []*schema.Field) []*schema.Field {
	switch {
	case has(fields, schema.History):
		return slices.Concat(fields, formatFields, []*schema.Field{priceColumn})
	case has(fields, schema.Table):
		return slices.Concat(fields, formatFields)
	}
	return fields
}

func has(fields []*schema.Field, kind string) bool {
	return slices.ContainsFunc(fields, func(f *schema.Field) bool { return f.GetType() == kind || has(f.GetFields(), kind) })
}

// readTables replaces each file among a component's settings by what it holds.
func (e *Engine) readTables(fields []*schema.Field, values map[string]any) {
	reader := table.Reader{Files: e.files, Diags: e.diags}
	_ = setting.Codec.Assign(&reader.Format, values) // they were decoded for it, if they are there
	column, _ := values[priceColumn.GetName()].(string)
	var replace func(f *schema.Field, value any) any
	replace = func(f *schema.Field, value any) any {
		switch v := value.(type) {
		case setting.File:
			return e.readRows(reader, v, f.GetFields())
		case []any:
			for i := range v {
				v[i] = replace(f, v[i])
			}
		case map[string]any:
			if f.GetType() == schema.History {
				var files setting.Files
				_ = setting.Codec.Assign(&files, v) // likewise
				return market.ReadHistory(files, column, reader)
			}
			for _, inner := range f.GetFields() {
				if given, ok := v[inner.GetName()]; ok {
					v[inner.GetName()] = replace(inner, given)
				}
			}
		}
		return value
	}
	replace(&schema.Field{Fields: fields}, values)
}

func (e *Engine) readRows(reader table.Reader, file setting.File, columns []*schema.Field) (rows []any) {
	if t := reader.Read(file, table.Named(schema.Names(columns)...)); t != nil {
		decoder := table.Decoder{Scope: e.Market.Scope, Diags: e.diags}
		for _, row := range t.Rows {
			values, _ := decoder.Decode(row, columns)
			rows = append(rows, values)
		}
	}
	return rows
}
