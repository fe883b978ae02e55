package engine

import (
	"context"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/workflow"
	"github.com/krigo-risk/krigo/internal/schema"
)

// configure returns the component that a block names, with its settings. It has no settings
// if they are at fault or not yet known, and is nil if there is no such component.
func (e *Engine) configure(ctx context.Context, in workflow.Instance) (*host.Instance, error) {
	instance, _, err := e.configureIn(ctx, in, e.Market.Scope)
	return instance, err
}

// configureIn is configure within a given scope. It returns the decoded block too.
func (e *Engine) configureIn(
	ctx context.Context, in workflow.Instance, scope schema.Scope,
) (*host.Instance, workflow.Object, error) {
	component, err := e.host.Find(in.Kind, in.Type, in.Take("plugin"))
	if err != nil {
		e.diags.Errorf(in.TypeAt, "%v", err)
		return nil, workflow.Object{}, nil
	}
	instance, failed := e.host.Instance(component, in.Address), e.diags.Watch()
	instance.Secret, e.used[component.Plugin] = in.Secrets(), true
	object := in.Decode(withFormat(component.GetSettings()), scope)
	e.readTables(component.GetSettings(), object.Values, scope)
	e.checkSorts(component.GetSettings(), object)
	if !object.Complete || failed() {
		return instance, object, nil
	}
	if instance.Settings, err = object.JSON(); err != nil {
		return nil, object, err
	}
	sets := named(schema.Scenarios, component.GetSettings(), object.Values)
	surrogates := named(schema.Surrogate, component.GetSettings(), object.Values)
	e.checkProxies(named(schema.Valuation, component.GetSettings(), object.Values), sets)
	if failed() {
		instance.Settings = nil
		return instance, object, nil
	}
	problems, err := instance.Validate(ctx, e.sizes(sets, surrogates))
	for _, problem := range problems {
		e.diags.Errorf(object.At.Of(problem.GetField()), "%s: %s", in.Node.Address(), problem.GetMessage())
		instance.Settings = nil
	}
	return instance, object, err
}

// checkSorts reports paths where a component wants instant shocks, and the reverse, and a
// surrogate that lacks an ability.
func (e *Engine) checkSorts(fields []*schema.Field, object workflow.Object) {
	sorts := map[string]string{
		"shocks": "instant shocks, such as those of horizon_days",
		"paths":  "paths, simulated with times, or until and steps",
	}
	for _, f := range fields {
		address, _ := object.Values[f.GetName()].(string)
		needsAbility := f.GetType() == schema.Surrogate && len(f.GetChoices()) > 0
		if s := e.Surrogates[address]; s != nil && needsAbility && !slices.ContainsFunc(f.GetChoices(), s.Can) {
			e.diags.Errorf(object.At.Of(f.GetName()), "this needs a surrogate that gives %s, and %s does not",
				strings.Join(f.GetChoices(), " or "), s)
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
