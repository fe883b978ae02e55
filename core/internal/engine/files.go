package engine

import (
	"slices"

	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/portfolio"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/schema"
)

var (
	formatFields  = schema.MustDescribe[table.Format](nil)
	historyFields = schema.MustDescribe[market.HistoryFormat](setting.Codec)
)

func (e *Engine) reader() table.Reader {
	return table.Reader{Files: e.files, Diags: e.diags, Log: &e.columns}
}

// readingFields returns the settings that say how to read the files which a component names. A
// setting of the component's own keeps its name.
func readingFields(own []*schema.Field) (added []*schema.Field) {
	switch {
	case has(own, schema.History):
		added = slices.Concat(formatFields, historyFields)
	case has(own, schema.Table):
		added = slices.Clone(formatFields)
	}
	return slices.DeleteFunc(added, func(f *schema.Field) bool { return schema.Find(own, f.GetName()) != nil })
}

// withFormat gives a component that names a file the settings that say how to read it.
func withFormat(fields []*schema.Field) []*schema.Field {
	return slices.Concat(fields, readingFields(fields))
}

func has(fields []*schema.Field, kind string) bool {
	return slices.ContainsFunc(fields, func(f *schema.Field) bool { return f.GetType() == kind || has(f.GetFields(), kind) })
}

// sharedSettings say how to read a file even where a component declares them as its own.
var sharedSettings = []string{"date_order", "decimal", "sheet", "header_row", "price_column"}

// readingSettings returns those of a component's settings that say how to read its files.
func readingSettings(fields []*schema.Field, values map[string]any) (format table.Format, history market.HistoryFormat) {
	given := map[string]any{}
	for _, name := range append(schema.Names(readingFields(fields)), sharedSettings...) {
		given[name] = values[name]
	}
	if column, ok := given["price_column"].(string); ok {
		given["price_column"] = map[string]any{setting.All: column}
	}
	// A component's own setting may have another type, and then says nothing here.
	_ = setting.Codec.Assign(&format, given)
	_ = setting.Codec.Assign(&history, given)
	return format, history
}

// readTables replaces each file among a component's settings by what it holds.
func (e *Engine) readTables(fields []*schema.Field, values map[string]any) {
	format, history := readingSettings(fields, values)
	reader := e.reader().With(format)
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
				_ = setting.Codec.Assign(&files, v) // it was decoded for that
				return market.ReadHistory(files, history, reader)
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
	names := schema.Names(columns)
	nets := schema.Find(columns, "netting_set").GetType() == schema.Text
	if nets {
		names = append(names, "counterparty")
	}
	t := reader.Read(file, table.Named(names...))
	if t == nil {
		return nil
	}
	decoder := table.Decoder{Scope: e.Market.Scope, Diags: e.diags}
	decoded := make([]map[string]any, len(t.Rows))
	for i, row := range t.Rows {
		decoded[i], _ = decoder.Decode(row, columns)
		decoder.QuestionUnused(row, columns, nil, "", "")
		rows = append(rows, decoded[i])
	}
	if nets {
		portfolio.SeparateCounterparties(t, decoded, e.diags)
	}
	return rows
}
