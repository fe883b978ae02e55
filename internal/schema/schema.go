// Package schema describes settings, terms and outputs, checks values against those
// descriptions, and moves values in and out of tagged Go structs.
//
// A value has the form that encoding/json gives it, as set out in sdk/proto.
package schema

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Field describes one value.
type Field = wire.Field

// The types that a plugin may use.
const (
	Number    = "number"
	Integer   = "integer"
	Bool      = "bool"
	Text      = "text"
	Date      = "date"
	Time      = "time"
	Equity    = "equity"
	Currency  = "currency"
	Factor    = "factor"
	History   = "history"
	Numbers   = "numbers"
	Valuation = "valuation"
	Scenarios = "scenarios"
	Surrogate = "surrogate"
	Block     = "block"
	Table     = "table"

	// These are for data sources alone.
	Path      = "path"       // of a file that the plugin reads itself
	OpenTable = "open_table" // a table whose columns are not declared
)

// The collections.
const (
	List = "list"
	Map  = "map"
)

var fieldName = regexp.MustCompile(`^[a-z][a-z0-9]*(_[a-z0-9]+)*$`)

var pluginTypes = []string{
	Number, Integer, Bool, Text, Date, Time, Equity, Currency, Factor, History,
	Numbers, Valuation, Scenarios, Surrogate, Block, Table, Path, OpenTable,
}

// Find returns the field of the given name, or nil.
func Find(fields []*Field, name string) *Field {
	for _, f := range fields {
		if f.GetName() == name {
			return f
		}
	}
	return nil
}

// Names returns the names of the fields.
func Names(fields []*Field) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.GetName()
	}
	return names
}

// Default returns the value of a field that is left out, or nil if it has none.
func Default(f *Field) (value any) {
	if len(f.GetDefaultJson()) > 0 {
		_ = json.Unmarshal(f.GetDefaultJson(), &value) // Verify has seen it
	}
	return value
}

// Verify checks a schema that came from a plugin.
func Verify(fields []*Field) error {
	for _, f := range fields {
		var problem string
		switch {
		case f.GetName() == "" || Find(fields, f.GetName()) != f:
			problem = "has no name of its own"
		case !fieldName.MatchString(f.GetName()):
			problem = "must be named in lower-case words joined by _"
		case !slices.Contains(pluginTypes, f.GetType()):
			problem = fmt.Sprintf("has the unknown type %q", f.GetType())
		case !slices.Contains([]string{"", List, Map}, f.GetCollection()):
			problem = fmt.Sprintf("has the unknown collection %q", f.GetCollection())
		case len(f.GetDefaultJson()) > 0 && !json.Valid(f.GetDefaultJson()):
			problem = "has a default that is not JSON"
		case len(f.GetDefaultJson()) > 0:
			if err := admitObject([]*Field{f}, map[string]any{f.GetName(): Default(f)}); err != nil {
				problem = "has a default that it would refuse: " + err.Error()
			}
		}
		if problem != "" {
			return fmt.Errorf("field %q %s", f.GetName(), problem)
		}
		if err := Verify(f.GetFields()); err != nil {
			return fmt.Errorf("in %s: %w", f.GetName(), err)
		}
	}
	return nil
}

// verifyTerms refuses what cannot be a column of a trade.
func verifyTerms(terms []*Field) error {
	for _, f := range terms {
		if slices.Contains([]string{"id", "type", "quantity", "netting_set"}, f.GetName()) {
			return fmt.Errorf("no term may be named %s, which is the host's own column. A price is that of one unit",
				f.GetName())
		}
		compound := []string{Block, Table, History, Numbers, Valuation, Scenarios, Surrogate}
		if f.GetCollection() == Map || slices.Contains(compound, f.GetType()) {
			return fmt.Errorf("the term %s must be one plain value or a list of them, as a trade table holds no more",
				f.GetName())
		}
	}
	return nil
}

// VerifyComponent checks all the schemas of a component.
func VerifyComponent(c *wire.Component) error {
	err := errors.Join(Verify(c.GetSettings()), Verify(c.GetOutputs()), verifyDataTypes(c))
	for _, product := range c.GetProducts() {
		err = errors.Join(err, Verify(product.GetTerms()), verifyTerms(product.GetTerms()))
	}
	for _, reserved := range []string{"plugin", "for_each", "dynamic"} {
		if Find(c.GetSettings(), reserved) != nil {
			err = errors.Join(err, fmt.Errorf("no setting may be named %s, which the workflow language uses", reserved))
		}
	}
	if !slices.Contains(wire.Kinds, c.GetKind()) || c.GetName() == "" {
		err = errors.Join(err,
			errors.New("it must be of the kind data, scenarios, pricer, surrogate or measure, and have a name"))
	}
	return err
}

// VerifyCharts checks that charts draw only columns that are among a component's outputs.
func VerifyCharts(outputs []*Field, charts []*wire.Chart) error {
	for _, chart := range charts {
		for _, column := range slices.Concat([]string{chart.GetX()}, chart.GetY(), chart.GetDots(), chart.GetBand()) {
			if Find(Find(outputs, chart.GetTable()).GetFields(), column) == nil {
				return fmt.Errorf("the chart %q draws %s.%s, which it does not declare",
					chart.GetTitle(), chart.GetTable(), column)
			}
		}
	}
	return nil
}
