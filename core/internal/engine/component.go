package engine

import (
	"context"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/workflow"
	"github.com/krigo-risk/krigo/internal/schema"
)

// configure returns the component that a block names, with its settings. It has no settings
// if they are at fault or not yet known, and is nil if there is no such component.
func (e *Engine) configure(ctx context.Context, in workflow.Instance) (*host.Instance, error) {
	component, err := e.host.Find(in.Kind, in.Type)
	if err != nil {
		e.diags.Errorf(in.TypeAt, "%v", err)
		return nil, nil
	}
	instance, failed := &host.Instance{Component: component, Label: in.Address}, e.diags.Watch()
	object := in.Decode(withFormat(component.GetSettings()), e.Market.Scope)
	e.readTables(component.GetSettings(), object.Values)
	e.checkSorts(component.GetSettings(), object)
	if !object.Complete || failed() {
		return instance, nil
	}
	if instance.Settings, err = object.JSON(); err != nil {
		return nil, err
	}
	problems, err := instance.Validate(ctx)
	for _, problem := range problems {
		e.diags.Errorf(object.At.Of(problem.GetField()), "%s: %s", in.Node.Address(), problem.GetMessage())
		instance.Settings = nil
	}
	return instance, err
}

// checkSorts reports paths where a component wants instant shocks, and the reverse, and a
// surrogate that lacks an ability.
func (e *Engine) checkSorts(fields []*schema.Field, object workflow.Object) {
	sorts := map[string]string{"shocks": "instant shocks, such as those of horizon_days", "paths": "paths, simulated with times, or until and steps"}
	for _, f := range fields {
		address, _ := object.Values[f.GetName()].(string)
		if s := e.Surrogates[address]; s != nil && f.GetType() == schema.Surrogate && len(f.GetChoices()) > 0 && !slices.ContainsFunc(f.GetChoices(), s.Can) {
			e.diags.Errorf(object.At.Of(f.GetName()), "this needs a surrogate that gives %s, and %s does not", strings.Join(f.GetChoices(), " or "), s)
		}
		set, sort := e.Scenarios[address], "shocks"
		if set == nil || f.GetType() != schema.Scenarios || len(f.GetChoices()) == 0 {
			continue
		}
		if set.Paths() {
			sort = "paths"
		}
		if !slices.Contains(f.GetChoices(), sort) {
			e.diags.Errorf(object.At.Of(f.GetName()), "%s are %s, but this needs %s", address, sort, sorts[f.GetChoices()[0]])
		}
	}
}

var formatFields = schema.MustDescribe[table.Format](nil)

// withFormat gives a component that names a file the settings that say how to read it.
func withFormat(fields []*schema.Field) []*schema.Field {
	if !namesFile(fields) {
		return fields
	}
	return slices.Concat(fields, formatFields)
}

func namesFile(fields []*schema.Field) bool {
	return slices.ContainsFunc(fields, func(f *schema.Field) bool { return f.GetType() == schema.Table || namesFile(f.GetFields()) })
}

// readTables replaces each file among a component's settings by its rows.
func (e *Engine) readTables(fields []*schema.Field, values map[string]any) {
	reader := table.Reader{Files: e.files, Diags: e.diags}
	_ = setting.Codec.Assign(&reader.Format, values) // they were decoded for it, if they are there
	var replace func(f *schema.Field, value any) any
	replace = func(f *schema.Field, value any) any {
		switch v := value.(type) {
		case setting.File:
			return e.readRows(reader, v, f.GetFields())
		case []any:
			for i := range v {
				v[i] = replace(f, v[i])
			}
		case map[string]any:
			for _, inner := range f.GetFields() {
				if given, ok := v[inner.GetName()]; ok {
					v[inner.GetName()] = replace(inner, given)
				}
			}
		}
		return value
	}
	replace(&schema.Field{Fields: fields}, values)
}

func (e *Engine) readRows(reader table.Reader, file setting.File, columns []*schema.Field) (rows []any) {
	if t := reader.Read(file); t != nil {
		decoder := table.Decoder{Scope: e.Market.Scope, Diags: e.diags}
		for _, row := range t.Rows {
			values, _ := decoder.Decode(row, columns)
			rows = append(rows, values)
		}
	}
	return rows
}
