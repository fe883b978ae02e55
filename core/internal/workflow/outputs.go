package workflow

import (
	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/internal/schema"
)

// Outputs returns what expressions see of a measure: its values and its tables. Before the
// measure has run, outputs is nil, and only their names and types are known.
func (in Instance) Outputs(fields []*schema.Field, outputs map[string]any) cty.Value {
	values := map[string]cty.Value{}
	tables := map[string]cty.Value{}
	for _, f := range fields {
		into := values
		if f.GetType() == schema.Table {
			into = tables
		}
		into[f.GetName()] = cty.UnknownVal(typeOf(f))
		// cty is too heavy for tables that nothing reads.
		if outputs != nil && (in.TablesUsed || f.GetType() != schema.Table) {
			into[f.GetName()] = toCty(outputs[f.GetName()], typeOf(f))
		}
	}
	return cty.ObjectVal(map[string]cty.Value{"values": cty.ObjectVal(values), "tables": cty.ObjectVal(tables)})
}

func typeOf(f *schema.Field) cty.Type {
	kind := cty.String
	switch f.GetType() {
	case schema.Number, schema.Integer:
		kind = cty.Number
	case schema.Bool:
		kind = cty.Bool
	case schema.Table:
		columns := map[string]cty.Type{}
		for _, column := range f.GetFields() {
			columns[column.GetName()] = typeOf(column)
		}
		return cty.List(cty.Object(columns))
	}
	switch f.GetCollection() {
	case schema.List:
		return cty.List(kind)
	case schema.Map:
		return cty.Map(kind)
	}
	return kind
}

// toCty converts a value that conforms to its schema.
func toCty(value any, kind cty.Type) cty.Value {
	switch v := value.(type) {
	case float64:
		return cty.NumberFloatVal(v)
	case bool:
		return cty.BoolVal(v)
	case string:
		return cty.StringVal(v)
	case []any:
		if len(v) == 0 {
			return cty.ListValEmpty(kind.ElementType())
		}
		elements := make([]cty.Value, len(v))
		for i, element := range v {
			elements[i] = toCty(element, kind.ElementType())
		}
		return cty.ListVal(elements)
	case map[string]any:
		elements := map[string]cty.Value{}
		if kind.IsObjectType() {
			for name, column := range kind.AttributeTypes() {
				elements[name] = toCty(v[name], column)
			}
			return cty.ObjectVal(elements)
		}
		for name, element := range v {
			elements[name] = toCty(element, kind.ElementType())
		}
		if len(elements) > 0 {
			return cty.MapVal(elements)
		}
	}
	return cty.NullVal(kind)
}
