package schema

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
)

// AdmitJSON checks settings or terms that come already encoded: that each has its type, its bounds
// and its choices, and that none is missing.
func AdmitJSON(fields []*Field, data []byte) error {
	var object map[string]any
	if err := json.Unmarshal(data, &object); err != nil {
		return errors.New("its values are no JSON object")
	}
	return admitObject(fields, object)
}

func admitObject(fields []*Field, object map[string]any) error {
	for _, f := range fields {
		value := object[f.GetName()]
		elements, isCollection := []any{value}, true
		switch {
		case value == nil && f.GetOptional() && Default(f) == nil:
			continue
		case f.GetCollection() == Map || f.GetType() == Numbers:
			var inner map[string]any
			inner, isCollection = value.(map[string]any)
			elements = slices.Collect(maps.Values(inner))
		case f.GetCollection() == List || f.GetType() == Table:
			elements, isCollection = value.([]any)
		}
		for _, element := range elements {
			if err := admitElement(f, element); err != nil {
				return fmt.Errorf("%s %w", f.GetName(), err)
			}
		}
		if !isCollection {
			return fmt.Errorf("%s is not a collection", f.GetName())
		}
	}
	return nil
}

func admitElement(f *Field, value any) error {
	object, isObject := value.(map[string]any)
	switch kind := f.GetType(); {
	case isObject && kind == Time:
		return admitNumber(f, Years(value))
	case isObject && (kind == Block || kind == Table || kind == History):
		return admitObject(f.GetFields(), object)
	case conform(f, value) != nil:
		return fmt.Errorf("is missing, or is not of type %s", kind)
	}
	if x, ok := value.(float64); ok {
		return admitNumber(f, x)
	}
	if text, ok := value.(string); ok && len(f.GetChoices()) > 0 && !slices.Contains(f.GetChoices(), text) {
		return errors.New("is not one of the choices")
	}
	return nil
}

// Essence returns encoded values without those that are absent or at their default, in a fixed order.
// It stays the same when a later version of a component adds an optional field.
func Essence(fields []*Field, data []byte) []byte {
	var object map[string]any
	_ = json.Unmarshal(data, &object) // the host encoded it
	maps.DeleteFunc(object, func(name string, value any) bool {
		f := Find(fields, name)
		return f == nil || value == nil || reflect.DeepEqual(value, Default(f))
	})
	essence, _ := json.Marshal(object)
	return essence
}

// WithDefaults fills in what some encoded values leave out, as the host does, and checks them.
func WithDefaults(fields []*Field, given []byte) ([]byte, error) {
	object := map[string]any{}
	for _, f := range fields {
		object[f.GetName()] = Default(f)
	}
	if err := json.Unmarshal(given, &object); err != nil {
		return nil, err
	}
	data, _ := json.Marshal(object) // it came from JSON
	return data, AdmitJSON(fields, data)
}
