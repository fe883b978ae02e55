package workflow

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/internal/schema"
)

// dataTable is a data block's table as expressions hold it. It may be large and cty is slow, so it
// stays sealed on its way to a setting. It becomes a list of objects only if an expression looks inside.
type dataTable struct {
	address string // such as data.book.tables.trades
	field   *schema.Field
	grid    *schema.Grid
	opened  *cty.Value // once it has been
}

var tableType = cty.Capsule("data table", reflect.TypeFor[dataTable]())

// DataOutputs returns what expressions see of a data block, given the outputs that it declares. Until
// it has been read, data is nil, and only their names and the types of its values are known.
func (in Instance) DataOutputs(declared []*schema.Field, data *schema.Data) cty.Value {
	values := map[string]cty.Value{}
	tables := map[string]cty.Value{}
	for _, f := range declared {
		name := f.GetName()
		switch {
		case !schema.IsTable(f) && data == nil:
			values[name] = cty.UnknownVal(typeOf(f))
		case !schema.IsTable(f):
			values[name] = toCty(data.Values[name], typeOf(f))
		case data == nil:
			tables[name] = cty.DynamicVal
		case data.Tables[name] == nil:
			tables[name] = cty.NullVal(cty.DynamicPseudoType)
		default:
			tables[name] = cty.CapsuleVal(tableType, &dataTable{
				address: in.Address + ".tables." + name,
				field:   schema.Find(data.Fields, name),
				grid:    data.Tables[name],
			})
		}
	}
	return cty.ObjectVal(map[string]cty.Value{"values": cty.ObjectVal(values), "tables": cty.ObjectVal(tables)})
}

// asTable returns the data table that a value is, or nil.
func asTable(v cty.Value) *dataTable {
	if v.Type() != tableType || !v.IsKnown() || v.IsNull() {
		return nil
	}
	return v.EncapsulatedValue().(*dataTable)
}

// row returns one row as an object.
func (t *dataTable) row(i int) cty.Value {
	cells := make(map[string]cty.Value, len(t.grid.Columns))
	for j, column := range t.field.GetFields() {
		cell, kind := t.grid.Rows[i][j], typeOf(column)
		if cell != nil && kind == cty.String { // a column that is not declared may be mixed
			cell = schema.CellText(cell)
		}
		cells[column.GetName()] = toCty(cell, kind)
	}
	return cty.ObjectVal(cells)
}

// list returns all the rows.
func (t *dataTable) list() cty.Value {
	if len(t.grid.Rows) == 0 {
		return cty.ListValEmpty(typeOf(t.field).ElementType())
	}
	if t.opened == nil {
		rows := make([]cty.Value, len(t.grid.Rows))
		for i := range rows {
			rows[i] = t.row(i)
		}
		t.opened = new(cty.ListVal(rows))
	}
	return *t.opened
}

// takesTable reports whether a type of setting takes a table in place of a file.
func takesTable(f *schema.Field) bool {
	return schema.IsTable(f) || slices.Contains([]string{
		setting.FileType, setting.FilesType, setting.NumberOrFileType, setting.RecordsType, schema.History,
	}, f.GetType())
}

// tableAsFile returns a data table, or a list of objects, as what the table reader takes. It
// returns false if the value is neither.
func (d *decoder) tableAsFile(name string, v cty.Value, at hcl.Range) (setting.File, bool) {
	if t := asTable(v); t != nil {
		return setting.File{Path: t.address, At: d.place(at), Grid: t.grid}, true
	}
	if !isList(v) {
		return setting.File{}, false
	}
	objects := v.AsValueSlice()
	if slices.ContainsFunc(objects, func(row cty.Value) bool { return !isObject(row) }) {
		return setting.File{}, false
	}
	place := d.place(at)
	path := fmt.Sprintf("%s (%s)", name, place)
	return setting.File{Path: path, At: place, Grid: d.grid(objects, at)}, true
}

// grid lays out some objects, with a column for each attribute that any of them has.
func (d *decoder) grid(objects []cty.Value, at hcl.Range) *schema.Grid {
	grid := &schema.Grid{}
	rows := make([]map[string]cty.Value, len(objects))
	seen := map[string]bool{}
	for i, object := range objects {
		rows[i] = object.AsValueMap()
		for column := range rows[i] {
			if !seen[column] {
				seen[column] = true
				grid.Columns = append(grid.Columns, column)
			}
		}
	}
	slices.Sort(grid.Columns)
	for _, row := range rows {
		cells := make([]any, len(grid.Columns))
		for j, column := range grid.Columns {
			if value, given := row[column]; given {
				cells[j] = d.gridCell(column, value, at)
			}
		}
		grid.Rows = append(grid.Rows, cells)
	}
	return grid
}

func (d *decoder) gridCell(column string, v cty.Value, at hcl.Range) any {
	switch {
	case v.IsNull():
		return nil
	case v.Type() == cty.Bool:
		return v.True()
	case v.Type() == cty.Number && !v.AsBigFloat().IsInf():
		number, _ := asNumber(v)
		return number
	}
	return d.cell(column, v, at)
}
