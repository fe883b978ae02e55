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
	case schema.Has(own, schema.History):
		added = slices.Concat(formatFields, historyFields)
	case schema.Has(own, schema.Table) || schema.Has(own, schema.OpenTable):
		added = slices.Clone(formatFields)
	}
	return slices.DeleteFunc(added, func(f *schema.Field) bool { return schema.Find(own, f.GetName()) != nil })
}

// withFormat gives a component that names a file the settings that say how to read it.
func withFormat(fields []*schema.Field) []*schema.Field {
	return slices.Concat(fields, readingFields(fields))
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

// readTables replaces each file among a component's settings by what it holds or, if the component
// reads it itself, by its path and its sum.
func (e *Engine) readTables(fields []*schema.Field, values map[string]any, scope schema.Scope) {
	format, history := readingSettings(fields, values)
	reader := e.reader().With(format)
	var replace func(f *schema.Field, value any) any
	replace = func(f *schema.Field, value any) any {
		switch v := value.(type) {
		case setting.File:
			switch f.GetType() {
			case schema.Path:
				return e.checkPath(v)
			case schema.OpenTable:
				return readGrid(reader, v)
			}
			return e.readRows(reader, v, f.GetFields(), scope)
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
			if f.GetCollection() == schema.Map && f.GetType() != schema.Block {
				for key, element := range v {
					if file, isFile := element.(setting.File); isFile {
						v[key] = replace(f, file)
					}
				}
				return v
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

// readGrid returns a table for a component that takes any columns, or nil if it cannot be read.
func readGrid(reader table.Reader, file setting.File) *schema.Grid {
	if file.Grid != nil {
		return file.Grid
	}
	t := reader.Read(file, table.Named())
	if t == nil {
		return nil
	}
	t.CheckDistinct(reader.Diags)
	return t.Grid()
}

func (e *Engine) readRows(
	reader table.Reader, file setting.File, columns []*schema.Field, scope schema.Scope,
) (rows []any) {
	names := schema.Names(columns)
	nets := schema.Find(columns, "netting_set").GetType() == schema.Text
	if nets {
		names = append(names, "counterparty")
	}
	t := reader.Read(file, table.Named(names...))
	if t == nil {
		return nil
	}
	decoder := table.Decoder{Scope: scope, Diags: e.diags}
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
