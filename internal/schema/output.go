package schema

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"time"
)

// Extract returns the value of a measure's outputs, which are a tagged struct. It refuses
// numbers that are not finite, and leaves out nil pointers, empty maps and empty optional tables.
func Extract(outputs any) (any, error) { return extract(reflect.ValueOf(outputs)) }

func extract(v reflect.Value) (_ any, err error) {
	switch v.Kind() {
	case reflect.Float64:
		if x := v.Float(); math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("%v is not a finite number", x)
		}
	case reflect.Pointer, reflect.Interface:
		if v.IsNil() {
			return nil, nil
		}
		return extract(v.Elem())
	case reflect.Map:
		if v.Len() == 0 {
			return nil, nil
		}
	case reflect.Slice:
		list := make([]any, v.Len())
		for i := range list {
			list[i], err = extract(v.Index(i))
			if err != nil {
				return nil, fmt.Errorf("row %d: %w", i+1, err)
			}
		}
		return list, nil
	case reflect.Struct:
		if date, ok := reflect.TypeAssert[time.Time](v); ok {
			return date.Format(time.DateOnly), nil
		}
		object := map[string]any{}
		for _, m := range members(v.Type()) {
			value, err := extract(v.FieldByIndex(m.Index))
			if err != nil {
				return nil, fmt.Errorf("%s: %w", m.name, err)
			}
			rows, isTable := value.([]any)
			omitted := isTable && len(rows) == 0 && slices.Contains(m.options, "optional")
			if value != nil && !omitted {
				object[m.name] = value
			}
		}
		return object, nil
	}
	return v.Interface(), nil
}

// Conform checks that the outputs which a plugin returned are those that it declared.
func Conform(fields []*Field, object map[string]any) error {
	known := 0
	for _, f := range fields {
		value, given := object[f.GetName()]
		if given {
			known++
		}
		if value == nil && f.GetOptional() {
			continue
		}
		if err := conformAll(f, value); err != nil {
			return fmt.Errorf("%s: %w", f.GetName(), err)
		}
	}
	if known < len(object) {
		return fmt.Errorf("%q are not all among the declared %q", slices.Sorted(maps.Keys(object)), Names(fields))
	}
	return nil
}

func conformAll(f *Field, value any) error {
	elements, ok := []any{value}, true
	if f.GetCollection() == Map {
		var object map[string]any
		object, ok = value.(map[string]any)
		elements = slices.Collect(maps.Values(object))
	} else if f.GetCollection() == List || f.GetType() == Table {
		elements, ok = value.([]any)
	}
	if !ok {
		return fmt.Errorf("%v is not a collection", value)
	}
	for _, element := range elements {
		if err := conform(f, element); err != nil {
			return err
		}
	}
	return nil
}

func conform(f *Field, value any) error {
	var types []string
	switch v := value.(type) {
	case float64:
		types = []string{Number, Numbers}
		if v == math.Trunc(v) {
			types = append(types, Integer)
		}
	case bool:
		types = []string{Bool}
	case string:
		types = []string{Text, Date, Equity, Currency, Factor}
	case map[string]any:
		if f.GetType() == Table {
			return Conform(f.GetFields(), v)
		}
	}
	if !slices.Contains(types, f.GetType()) {
		return fmt.Errorf("%v is not of type %s", value, f.GetType())
	}
	return nil
}
