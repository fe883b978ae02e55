// Package schema describes settings, terms and outputs, checks values against those
// descriptions, and moves values in and out of tagged Go structs.
//
// A value has the form that encoding/json gives it, as set out in sdk/proto.
package schema

import (
	"encoding/json"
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
	Valuation = "valuation"
	Scenarios = "scenarios"
	Surrogate = "surrogate"
	Block     = "block"
	Table     = "table"
)

// The collections.
const (
	List = "list"
	Map  = "map"
)

var fieldName = regexp.MustCompile(`^[a-z][a-z0-9]*(_[a-z0-9]+)*$`)

var pluginTypes = []string{Number, Integer, Bool, Text, Date, Time, Equity, Currency, Factor, History, Valuation, Scenarios, Surrogate, Block, Table}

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
		var fault string
		switch {
		case f.GetName() == "" || Find(fields, f.GetName()) != f:
			fault = "has no name of its own"
		case !fieldName.MatchString(f.GetName()):
			fault = "must be named in lower-case words joined by _"
		case !slices.Contains(pluginTypes, f.GetType()):
			fault = fmt.Sprintf("has the unknown type %q", f.GetType())
		case !slices.Contains([]string{"", List, Map}, f.GetCollection()):
			fault = fmt.Sprintf("has the unknown collection %q", f.GetCollection())
		case len(f.GetDefaultJson()) > 0 && !json.Valid(f.GetDefaultJson()):
			fault = "has a default that is not JSON"
		}
		if fault != "" {
			return fmt.Errorf("field %q %s", f.GetName(), fault)
		}
		if err := Verify(f.GetFields()); err != nil {
			return fmt.Errorf("in %s: %w", f.GetName(), err)
		}
	}
	return nil
}
