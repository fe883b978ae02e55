package sdk

import (
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Info names and describes a component.
type Info struct {
	Name    string // as in the workflow: pricer "NAME" "…"
	Version string // recorded in results
	Doc     string

	// SingleThreaded is for a pricer or a surrogate that cannot take two calls at once. The
	// host then runs a copy of the program for each core.
	SingleThreaded bool

	// Cacheable is for a data source whose answer depends on nothing but its settings and the files
	// among them. The host may then reuse an answer. One that reads a database, a service or the
	// clock must leave it unset, and is read in every run.
	Cacheable bool
}

// Component is a data source, a scenario generator, a pricer, a surrogate or a measure, ready to be served.
type Component struct {
	description *wire.Component
	err         error    // in its definition; Serve reports it
	files       []string // that it depends on

	prototype any // of a surrogate or a measure: the struct that holds its settings
	validate  func(settings []byte) error
	products  map[string]Product
	fitter    fitter
	source    dataReader
	generator Generator
	compute   computer
}

func newComponent(kind string, info Info) Component {
	return Component{description: &wire.Component{
		Kind:           kind,
		Name:           info.Name,
		Version:        info.Version,
		Doc:            info.Doc,
		SingleThreaded: info.SingleThreaded,
	}}
}

// Validator is implemented by settings and terms that need checks which tags cannot
// express. It runs before any pricing.
type Validator interface {
	Validate() error
}

// Invalid returns an error that blames the user's input. The host points at the named
// setting or term, which may be empty, and exits with code 2.
func Invalid(field, format string, args ...any) error {
	return &invalidError{field, fmt.Sprintf(format, args...)}
}

type invalidError struct{ field, message string }

func (e *invalidError) Error() string { return e.message }

// problems lists an error, or each of some joined errors.
func problems(err error) (found []*wire.Problem) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, err := range joined.Unwrap() {
			found = append(found, problems(err)...)
		}
		return found
	}
	if err == nil {
		return nil
	}
	problem := &wire.Problem{Message: err.Error()}
	if invalid, ok := errors.AsType[*invalidError](err); ok {
		problem.Field = invalid.field
	}
	return []*wire.Problem{problem}
}

// codec returns the meaning of the SDK's types. Handles will ask their questions in session.
func codec(s *session) schema.Codec {
	handle := func(value any) handle { return handle{s, fmt.Sprint(value)} }
	return schema.Codec{
		reflect.TypeFor[Equity]():    {Type: schema.Equity},
		reflect.TypeFor[Currency]():  {Type: schema.Currency},
		reflect.TypeFor[Factor]():    {Type: schema.Factor},
		reflect.TypeFor[File]():      {Type: schema.Path},
		reflect.TypeFor[Table]():     {Type: schema.OpenTable},
		reflect.TypeFor[History]():   {Type: schema.History, Make: makeHistory},
		reflect.TypeFor[ByEquity]():  {Type: schema.Numbers},
		reflect.TypeFor[Time]():      {Type: schema.Time, Make: makeTime},
		reflect.TypeFor[Valuation](): {Type: schema.Valuation, Make: func(v any) any { return Valuation{handle: handle(v)} }},
		reflect.TypeFor[Scenarios](): {Type: schema.Scenarios, Make: func(v any) any { return Scenarios{handle: handle(v)} }},
		reflect.TypeFor[Regressor](): {Type: schema.Surrogate, Make: func(v any) any { return Regressor{handle(v)} }},
	}
}

// offline is the codec outside a running measure.
var offline = codec(nil)

func makeTime(value any) any {
	object, _ := value.(map[string]any)
	var t Time
	t.Years, _ = object["years"].(float64)
	if date, ok := object["date"].(string); ok {
		t.Date, _ = time.Parse(time.DateOnly, date) // the host wrote it
	}
	return t
}

// settingsOf describes a struct, or the struct behind a pointer.
func settingsOf(prototype any) ([]*schema.Field, error) {
	return offline.Describe(reflect.Indirect(reflect.ValueOf(prototype)).Type())
}

// configure returns a copy of a struct, or of the struct behind a pointer, with the given
// settings in its tagged fields.
func configure[T any](c schema.Codec, prototype T, settings []byte) (T, error) {
	original := reflect.Indirect(reflect.ValueOf(prototype))
	configured := reflect.New(original.Type())
	configured.Elem().Set(original)
	return configured.Interface().(T), c.Unmarshal(settings, configured.Interface())
}

// validator returns the check of a prototype's settings.
func validator(prototype any) func(settings []byte) error {
	return func(settings []byte) error {
		configured, err := configure(offline, prototype, settings)
		if v, ok := configured.(Validator); ok && err == nil {
			return v.Validate()
		}
		return err
	}
}
