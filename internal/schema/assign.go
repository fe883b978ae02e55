package schema

import (
	"encoding/json"
	"fmt"
	"reflect"
	"time"
)

// Unmarshal assigns a JSON object to the struct that dst points to.
func (c Codec) Unmarshal(data []byte, dst any) error {
	var values map[string]any
	if err := json.Unmarshal(data, &values); err != nil {
		return err
	}
	return c.Assign(dst, values)
}

// Assign sets the tagged fields of the struct that dst points to. Those without a value
// are left as they are.
func (c Codec) Assign(dst any, values map[string]any) error {
	return c.assign(reflect.ValueOf(dst).Elem(), values)
}

func (c Codec) assign(dst reflect.Value, value any) error {
	if value == nil {
		return nil
	}
	t := dst.Type()
	if build := c[t].Make; build != nil {
		value = build(value)
	}
	v := reflect.ValueOf(value)
	switch {
	case v.Type().AssignableTo(t):
		dst.Set(v)
	case t.Kind() == reflect.Pointer:
		dst.Set(reflect.New(t.Elem()))
		return c.assign(dst.Elem(), value)
	case t == reflect.TypeFor[time.Time]():
		date, err := time.Parse(time.DateOnly, fmt.Sprint(value))
		dst.Set(reflect.ValueOf(date))
		return err
	case t.Kind() == reflect.Slice && v.Kind() == reflect.Slice:
		dst.Set(reflect.MakeSlice(t, v.Len(), v.Len()))
		for i := range v.Len() {
			if err := c.assign(dst.Index(i), v.Index(i).Interface()); err != nil {
				return err
			}
		}
	case v.Kind() == reflect.Map && (t.Kind() == reflect.Map || t.Kind() == reflect.Struct):
		return c.assignObject(dst, value.(map[string]any))
	case v.Kind() == t.Kind() || v.CanFloat() && dst.CanInt():
		dst.Set(v.Convert(t))
	default:
		return fmt.Errorf("%v is not a %s", value, t)
	}
	return nil
}

func (c Codec) assignObject(dst reflect.Value, values map[string]any) error {
	t := dst.Type()
	if t.Kind() == reflect.Struct {
		for _, m := range members(t) {
			if err := c.assign(dst.FieldByIndex(m.Index), values[m.name]); err != nil {
				return fmt.Errorf("%s: %w", m.name, err)
			}
		}
		return nil
	}
	dst.Set(reflect.MakeMap(t))
	for key, value := range values {
		element := reflect.New(t.Elem()).Elem()
		if err := c.assign(element, value); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		dst.SetMapIndex(reflect.ValueOf(key).Convert(t.Key()), element)
	}
	return nil
}
