package schema

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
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
		case f.GetCollection() == Map:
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
