package schema

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Codec maps tagged structs to schemas and values to structs. Its entries are the Go types
// that mean more than their kind says. The tags are documented in package sdk.
type Codec map[reflect.Type]Special

// Special gives a Go type its schema type and, unless its values already fit, a way to make it.
type Special struct {
	Type string
	Make func(value any) any
}

// member is a tagged field of a struct, or of a struct that it embeds.
type member struct {
	reflect.StructField
	name    string
	options []string
}

var memberCache sync.Map // of reflect.Type to []member

func members(t reflect.Type) []member {
	if cached, ok := memberCache.Load(t); ok {
		return cached.([]member)
	}
	var found []member
	for _, field := range reflect.VisibleFields(t) {
		if tag, ok := field.Tag.Lookup("krigo"); ok {
			parts := strings.Split(tag, ",")
			found = append(found, member{field, parts[0], parts[1:]})
		}
	}
	memberCache.Store(t, found)
	return found
}

// Describe returns the schema of a struct type. Members whose name starts with $ are left
// out: they carry what the host knows about a block, such as where it stands.
func (c Codec) Describe(t reflect.Type) (fields []*Field, err error) {
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("%s is not a struct", t)
	}
	for _, m := range members(t) {
		if strings.HasPrefix(m.name, "$") {
			continue
		}
		f, err := c.describe(m)
		if err != nil {
			return nil, fmt.Errorf("%s.%s: %w", t, m.Name, err)
		}
		fields = append(fields, f)
	}
	return fields, nil
}

// MustDescribe is Describe for the host's own structs.
func MustDescribe[T any](c Codec) []*Field {
	fields, err := c.Describe(reflect.TypeFor[T]())
	if err != nil {
		panic(err)
	}
	return fields
}

func (c Codec) describe(m member) (*Field, error) {
	if !m.IsExported() {
		return nil, fmt.Errorf("a tagged field must be exported")
	}
	f := &Field{Name: m.name, Doc: m.Tag.Get("doc"), Unit: m.Tag.Get("unit")}
	if err := c.setType(f, m.Type); err != nil {
		return nil, err
	}
	for _, option := range m.options {
		switch option {
		case "optional":
			f.Optional = true
		case "detail":
			f.Detail = true
		case "headline":
			f.Headline = true
		case "table":
			if f.GetType() != OpenTable {
				f.Type, f.Collection = Table, ""
			}
		case "label": // read by the enclosing block
		default:
			return nil, fmt.Errorf("unknown option %q", option)
		}
	}
	if choices := m.Tag.Get("oneof"); choices != "" {
		f.Choices = strings.Split(choices, "|")
	}
	if aliases := m.Tag.Get("aka"); aliases != "" {
		f.Aliases = strings.Split(aliases, "|")
	}
	if text, ok := m.Tag.Lookup("default"); ok {
		f.Optional, f.DefaultJson = true, tagJSON(f, text)
	}
	if text, ok := m.Tag.Lookup("example"); ok {
		f.ExampleJson = tagJSON(f, text)
	}
	return f, setBounds(f, m.Tag.Get("check"))
}

func tagJSON(f *Field, text string) []byte {
	if f.GetType() == Text && f.GetCollection() == "" || f.GetType() == Path {
		quoted, _ := json.Marshal(text)
		return quoted
	}
	if f.GetType() == Time && f.GetCollection() == "" {
		return []byte(`{"years":` + text + `}`)
	}
	return []byte(text)
}

func (c Codec) setType(f *Field, t reflect.Type) (err error) {
	if special, ok := c[t]; ok {
		f.Type = special.Type
		return nil
	}
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[time.Time]():
		f.Type = Date
	case kind == reflect.Float64:
		f.Type = Number
	case kind == reflect.Int:
		f.Type = Integer
	case kind == reflect.Bool:
		f.Type = Bool
	case kind == reflect.String:
		f.Type = Text
	case kind == reflect.Pointer:
		f.Optional = true
		return c.setType(f, t.Elem())
	case kind == reflect.Slice && f.GetCollection() == "":
		f.Collection = List
		return c.setType(f, t.Elem())
	case kind == reflect.Map && f.GetCollection() == "" && t.Key().Kind() == reflect.String:
		f.Collection, f.KeyType = Map, c[t.Key()].Type
		return c.setType(f, t.Elem())
	case kind == reflect.Struct:
		f.Type = Block
		for _, m := range members(t) {
			if slices.Contains(m.options, "label") {
				f.Label = m.name
			}
		}
		f.Fields, err = c.Describe(t)
	default:
		err = fmt.Errorf("the type %s has no place in a schema", t)
	}
	return err
}

func setBounds(f *Field, checks string) error {
	bounds := map[string]**float64{"min": &f.Min, "max": &f.Max, "above": &f.Above, "below": &f.Below}
	for check := range strings.FieldsFuncSeq(checks, func(r rune) bool { return r == ',' }) {
		if check == "positive" {
			check = "above=0"
		}
		name, text, _ := strings.Cut(check, "=")
		bound, err := strconv.ParseFloat(text, 64)
		if bounds[name] == nil || err != nil {
			return fmt.Errorf("unknown check %q", check)
		}
		*bounds[name] = &bound
	}
	return nil
}
