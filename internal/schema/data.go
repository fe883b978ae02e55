package schema

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/krigo-risk/krigo/internal/wire"
)

// File is a value of type Path.
type File struct {
	Path   string `json:"path"` // absolute
	SHA256 string `json:"sha256"`
}

// Grid is a table by position, and the form of a value of type OpenTable. A cell is nil, a float64,
// a bool, a string, or a list of the last three.
type Grid struct {
	Columns []string `json:"columns"`
	Rows    [][]any  `json:"rows"`
}

// Data is what a data source returned.
type Data struct {
	// Fields are its outputs, with each open table described as a table of the columns that it has.
	Fields []*Field
	Values map[string]any
	Tables map[string]*Grid // without the optional ones that it left out
}

// IsTable reports whether a field is a table, with declared columns or without.
func IsTable(f *Field) bool { return f.GetType() == Table || f.GetType() == OpenTable }

// Has reports whether any of some fields, or of the fields within them, has a type.
func Has(fields []*Field, kind string) bool {
	return slices.ContainsFunc(fields, func(f *Field) bool { return f.GetType() == kind || Has(f.GetFields(), kind) })
}

// verifyDataTypes keeps the types of data sources to them, and keeps from them those that need a market.
func verifyDataTypes(c *wire.Component) error {
	if c.GetKind() != wire.Data {
		fields := slices.Concat(c.GetSettings(), c.GetOutputs())
		for _, product := range c.GetProducts() {
			fields = append(fields, product.GetTerms()...)
		}
		if Has(fields, Path) || Has(fields, OpenTable) {
			return errors.New("only a data source may read a file itself, or have a table without declared columns")
		}
		return nil
	}
	for _, kind := range []string{Equity, Currency, Factor, Valuation, Scenarios, Surrogate} {
		if Has(c.GetSettings(), kind) {
			return fmt.Errorf("a data source runs before the market is built, so no setting may be of type %s", kind)
		}
	}
	for _, kind := range []string{Path, Time, History, Block, Valuation, Scenarios, Surrogate} {
		if Has(c.GetOutputs(), kind) {
			return fmt.Errorf("an output is a plain value or a table, so none may be of type %s", kind)
		}
	}
	for _, f := range c.GetOutputs() {
		if IsTable(f) && f.GetCollection() != "" || slices.ContainsFunc(f.GetFields(), isNested) {
			return fmt.Errorf("the output %s must be one table, whose cells are plain values or lists", f.GetName())
		}
	}
	return nil
}

func isNested(column *Field) bool { return IsTable(column) || column.GetCollection() == Map }

// ParseData decodes a data source's outputs, and checks that they are those that it declared.
func ParseData(outputs []*Field, encoded []byte) (*Data, error) {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(encoded, &members); err != nil {
		return nil, fmt.Errorf("they are no JSON object of finite numbers: %w", err)
	}
	for name := range members {
		if Find(outputs, name) == nil {
			return nil, fmt.Errorf("%q is not among the declared %q", name, Names(outputs))
		}
	}
	data := &Data{Values: map[string]any{}, Tables: map[string]*Grid{}}
	for _, f := range outputs {
		if err := data.add(f, members[f.GetName()]); err != nil {
			return nil, fmt.Errorf("%s: %w", f.GetName(), err)
		}
	}
	return data, nil
}

func (d *Data) add(f *Field, encoded json.RawMessage) error {
	name := f.GetName()
	if encoded == nil || string(encoded) == "null" {
		if !f.GetOptional() {
			return errors.New("it is missing")
		}
		d.Fields = append(d.Fields, f)
		return nil
	}
	if f.GetType() == OpenTable {
		grid, err := parseGrid(encoded)
		if err != nil {
			return err
		}
		d.Tables[name] = grid
		d.Fields = append(d.Fields, &Field{
			Name: name, Doc: f.GetDoc(), Detail: f.GetDetail(), Type: Table, Fields: grid.describe(),
		})
		return nil
	}

	var value any
	if err := json.Unmarshal(encoded, &value); err != nil {
		return err
	}
	if err := conformAll(f, value); err != nil {
		return err
	}
	d.Fields = append(d.Fields, f)
	if f.GetType() == Table {
		d.Tables[name] = gridOf(Names(f.GetFields()), value.([]any))
	} else {
		d.Values[name] = value
	}
	return nil
}

// gridOf lays out rows that conform to a table of the given columns.
func gridOf(columns []string, objects []any) *Grid {
	grid := &Grid{Columns: columns, Rows: make([][]any, len(objects))}
	for i, object := range objects {
		grid.Rows[i] = make([]any, len(columns))
		for j, column := range columns {
			grid.Rows[i][j] = object.(map[string]any)[column]
		}
	}
	return grid
}

func parseGrid(encoded []byte) (*Grid, error) {
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber()
	decoder.DisallowUnknownFields()
	var grid Grid
	if err := decoder.Decode(&grid); err != nil {
		return nil, fmt.Errorf("it is no object of columns and rows: %w", err)
	}
	named := map[string]bool{}
	for _, column := range grid.Columns {
		if column == "" || named[column] {
			return nil, fmt.Errorf("the column %q has no name of its own", column)
		}
		named[column] = true
	}
	for i, row := range grid.Rows {
		if len(row) != len(grid.Columns) {
			return nil, fmt.Errorf("row %d has %d cells for %d columns", i+1, len(row), len(grid.Columns))
		}
		for j := range row {
			cell, err := parseCell(row[j])
			if err != nil {
				return nil, fmt.Errorf("row %d: %s %w", i+1, grid.Columns[j], err)
			}
			row[j] = cell
		}
	}
	return &grid, nil
}

func parseCell(cell any) (_ any, err error) {
	if cell == nil {
		return nil, nil
	}
	list, isList := cell.([]any)
	if !isList {
		return parsePlain(cell)
	}
	for i := range list {
		list[i], err = parsePlain(list[i])
		if err != nil {
			return nil, err
		}
	}
	return list, nil
}

func parsePlain(value any) (any, error) {
	switch v := value.(type) {
	case string, bool:
		return value, nil
	case json.Number:
		x, err := v.Float64()
		if err != nil {
			return nil, errors.New("is not a finite number")
		}
		// A whole number that a float64 would round, such as a database's key, keeps its digits as text.
		const exactDigits = 15
		if len(v) > exactDigits && !strings.ContainsAny(v.String(), ".eE") && CellText(x) != v.String() {
			return v.String(), nil
		}
		return x, nil
	}
	return nil, errors.New("is neither a plain value nor a list of them")
}

// describe gives each column the type that all of its cells have, or else text.
func (g *Grid) describe() []*Field {
	columns := make([]*Field, len(g.Columns))
	for j, name := range g.Columns {
		numbers, bools, filled := 0, 0, 0
		for _, row := range g.Rows {
			switch row[j].(type) {
			case nil:
				continue
			case float64:
				numbers++
			case bool:
				bools++
			}
			filled++
		}
		columns[j] = &Field{Name: name, Type: Text, Optional: true}
		switch {
		case filled > 0 && numbers == filled:
			columns[j].Type = Number
		case filled > 0 && bools == filled:
			columns[j].Type = Bool
		}
	}
	return columns
}

// CellText returns a cell as it would stand in a file. A number keeps every digit, and a list is joined by |.
func CellText(cell any) string {
	switch v := cell.(type) {
	case string:
		return v
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case bool:
		return strconv.FormatBool(v)
	case []any:
		parts := make([]string, len(v))
		for i, element := range v {
			parts[i] = CellText(element)
		}
		return strings.Join(parts, "|")
	}
	return ""
}
