package engine

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/workflow"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// Progress is told the share that is done of a measure's present step.
type Progress func(measure string, done float64)

// run is the state of the second pass.
type run struct {
	*report.Result
	progress Progress
	wanted   map[*workflow.Node]bool // in whole; nil if all are
	lacking  map[*workflow.Node]bool // some instance of it has no value
	errs     []error                 // of plugins
}

// Run runs the measures and the checks. One that fails stops only those that need it. The result is
// then partial, or nil if nothing is left, and comes with an error.
func (e *Engine) Run(ctx context.Context, progress Progress) (*report.Result, error) {
	r := &run{progress: progress, wanted: e.wanted(), lacking: map[*workflow.Node]bool{}}
	r.Result = &report.Result{
		FormatVersion: report.FormatVersion,
		Measures:      map[string]*report.Measure{},
		Checks:        []report.Check{},
	}
	e.run = r
	e.workflow.Running = true
	for _, n := range e.workflow.Nodes {
		if n.Late || n.Kind == workflow.Measure || n.Kind == workflow.Check {
			e.runNode(ctx, n)
		}
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
	}
	if len(r.Measures) == 0 && r.Partial {
		return nil, errors.Join(append(r.errs, e.diags.Err())...)
	}
	if len(r.Measures) == 0 {
		e.diags.Warnf(diag.Place{}, "the workflow has no measure, so nothing was computed")
	}
	r.errs = append(r.errs, e.saveProxies(), e.describe(ctx))
	return r.Result, errors.Join(append(r.errs, e.diags.Err())...)
}

func (e *Engine) runNode(ctx context.Context, n *workflow.Node) {
	r, failed := e.run, e.diags.Watch()
	if i := slices.IndexFunc(n.Needs(), func(need *workflow.Node) bool { return r.lacking[need] }); i >= 0 {
		r.lacking[n] = true
		if (r.wanted == nil || r.wanted[n]) && (n.Kind == workflow.Measure || n.Kind == workflow.Check) {
			e.fail(n, n.Address(), "it needs "+n.Needs()[i].Address()+", which failed")
		}
		return
	}
	before := len(r.Failures)
	e.blame(n, n.Address(), e.evaluate(ctx, n))
	if failed() && len(r.Failures) == before {
		e.fail(n, n.Address(), "its settings are invalid, given what other measures found")
	}
}

// blame records the error, if any, of one of a node's instances.
func (e *Engine) blame(n *workflow.Node, address string, err error) {
	if err == nil {
		return
	}
	if _, input := errors.AsType[host.InputError](err); input {
		e.diags.Errorf(n.At, "%v", err)
	} else {
		e.run.errs = append(e.run.errs, err)
	}
	e.fail(n, address, err.Error())
}

func (e *Engine) fail(n *workflow.Node, address, why string) {
	e.run.Partial, e.run.lacking[n] = true, true
	e.run.Failures = append(e.run.Failures, report.Failure{Name: address, Error: e.diags.Scrub(why)})
}

// targeted reports whether a target names a measure or a check, by its address or by its name alone.
func (e *Engine) targeted(address string) bool {
	return slices.Contains(e.options.Targets, address) || slices.Contains(e.options.Targets, withoutKind(address))
}

func (e *Engine) checkTargets() {
	var names []string
	for _, n := range e.workflow.Nodes {
		if n.Kind == workflow.Measure || n.Kind == workflow.Check {
			for _, address := range append(e.instances[n], n.Address()) {
				names = append(names, address, withoutKind(address))
			}
		}
	}
	for _, target := range e.options.Targets {
		if !slices.Contains(names, target) {
			isOtherForm := func(name string) bool { return strings.Contains(name, ".") != strings.Contains(target, ".") }
			addresses := slices.DeleteFunc(slices.Clone(names), isOtherForm)
			slices.Sort(addresses)
			e.diags.Errorf(diag.Place{}, "the target %q is no measure or check of the workflow.%s",
				target, suggest.Hint(target, slices.Compact(addresses)))
		}
	}
}

// wanted returns the nodes that are targets, and those that targets need.
func (e *Engine) wanted() map[*workflow.Node]bool {
	if len(e.options.Targets) == 0 {
		return nil
	}
	wanted := map[*workflow.Node]bool{}
	for _, n := range slices.Backward(e.workflow.Nodes) {
		eligible := n.Kind == workflow.Measure || n.Kind == workflow.Check
		wanted[n] = wanted[n] || eligible && e.targeted(n.Address())
		for _, need := range n.Needs() {
			wanted[need] = wanted[need] || wanted[n] || eligible && slices.ContainsFunc(e.instances[n], e.targeted)
		}
	}
	return wanted
}

func (e *Engine) wants(wanted map[*workflow.Node]bool, n *workflow.Node, address string) bool {
	return wanted == nil || wanted[n] || e.targeted(address)
}
