package workflow

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/internal/suggest"
)

const maxForEach = 100_000

// Instance is a block, or one of the blocks that its for_each makes.
type Instance struct {
	*Node
	Address string // such as measure.tail["10"]
	Key     string // the address without its kind

	workflow *Workflow
	header   hcl.Range
	body     *hclsyntax.Body
	context  *hcl.EvalContext
}

// reference is the value of a block that other blocks can only name.
type reference struct{ kind, address string }

var referenceType = cty.Capsule("reference to a block", reflect.TypeFor[reference]())

// Reference returns the value by which other blocks name the instance.
func (in Instance) Reference() cty.Value {
	return cty.CapsuleVal(referenceType, &reference{in.Kind, in.Address})
}

// Take removes a setting that belongs to the language and not to the block's type, and returns its text.
func (in *Instance) Take(name string) (text string) {
	attribute := in.body.Attributes[name]
	if attribute == nil {
		return ""
	}
	in.body = without(in.body, name)
	if value := in.workflow.eval(attribute.Expr, in.context); value.IsKnown() && !value.IsNull() {
		var ok bool
		text, ok = plainText(value)
		if !ok {
			in.workflow.errorf(attribute.Expr.Range(), "%s must be a string", name)
		}
	}
	return text
}

// Date returns the date in one of the instance's settings, or the zero time. Decode reports what is wrong with it.
func (in Instance) Date(name string) time.Time {
	attribute := in.body.Attributes[name]
	if attribute == nil {
		return time.Time{}
	}
	value, _ := in.workflow.value(attribute.Expr, in.context)
	if !value.IsKnown() {
		return time.Time{}
	}
	text, _ := plainText(value)
	date, _ := time.Parse(time.DateOnly, text)
	return date
}

func without(body *hclsyntax.Body, setting string) *hclsyntax.Body {
	rest := *body
	rest.Attributes = maps.Clone(body.Attributes)
	delete(rest.Attributes, setting)
	return &rest
}

// Evaluate sets the value of a node, whose needs must have been evaluated. For a block it
// asks build for that of each instance.
func (w *Workflow) Evaluate(n *Node, build func(Instance) cty.Value) {
	context := w.context(n)
	switch n.Kind {
	case Variable:
		return
	case Local:
		n.value = w.eval(n.expr, context)
		return
	}
	in := Instance{n, n.Address(), n.Name, w, n.header, n.body, context}
	forEach := n.body.Attributes["for_each"]
	if forEach == nil || n.Kind == Market {
		n.value = build(in)
		return
	}
	in.body = without(n.body, "for_each")

	items, known := w.items(forEach.Expr, context)
	if !known { // the block's other errors can still be found
		in.context = with(context, "each", cty.DynamicVal, cty.DynamicVal)
		build(in)
		return
	}
	instances := map[string]cty.Value{}
	for _, item := range items {
		suffix := fmt.Sprintf("[%q]", item.key)
		in.Address = n.Address() + suffix
		in.Key = n.Name + suffix
		in.context = with(context, "each", cty.StringVal(item.key), item.value)
		instances[item.key] = build(in)
	}
	n.value = cty.ObjectVal(instances)
}

func (w *Workflow) context(n *Node) *hcl.EvalContext {
	needs := map[string]map[string]cty.Value{}
	for _, need := range n.needs {
		if needs[need.Kind] == nil {
			needs[need.Kind] = map[string]cty.Value{}
		}
		needs[need.Kind][need.Name] = need.value
	}
	context := &hcl.EvalContext{Functions: w.Functions, Variables: map[string]cty.Value{}}
	for _, kind := range referable {
		context.Variables[kind] = cty.ObjectVal(needs[kind])
	}
	return context
}

// with returns a context that has an iterator besides.
func with(context *hcl.EvalContext, name string, key, value cty.Value) *hcl.EvalContext {
	variables := maps.Clone(context.Variables)
	variables[name] = cty.ObjectVal(map[string]cty.Value{"key": key, "value": value})
	return &hcl.EvalContext{Functions: context.Functions, Variables: variables}
}

type item struct {
	key   string
	value cty.Value
}

// items evaluates a block's for_each: a map, or a set or list of distinct strings or numbers.
func (w *Workflow) items(expr hclsyntax.Expression, context *hcl.EvalContext) (items []item, known bool) {
	collection, known := w.collection(expr, context)
	if !known {
		return nil, false
	}
	seen := map[string]bool{}
	for key, value := range collection.Elements() {
		if !isObject(collection) {
			key = value
		}
		if !key.IsKnown() {
			return nil, false
		}
		text, ok := plainText(key)
		if !ok || seen[text] {
			w.errorf(expr.Range(), "for_each needs a map, or distinct strings or numbers")
			return nil, false
		}
		items = append(items, item{text, value})
		seen[text] = true
	}
	return items, true
}

func (w *Workflow) collection(expr hclsyntax.Expression, context *hcl.EvalContext) (_ cty.Value, known bool) {
	collection := open(w.eval(expr, context))
	switch {
	case !collection.IsKnown():
		return collection, false
	case collection.IsNull() || !collection.CanIterateElements():
		w.errorf(expr.Range(), "for_each needs a map, a set or a list")
		return collection, false
	case collection.LengthInt() > maxForEach:
		w.errorf(expr.Range(), "for_each has %d elements, and the limit is %d", collection.LengthInt(), maxForEach)
		return collection, false
	}
	return collection, true
}

// eval returns an expression's value. That is unknown only if an error has been reported, in the
// expression or in something that it rests on, or if it waits for a measure.
func (w *Workflow) eval(expr hclsyntax.Expression, context *hcl.EvalContext) cty.Value {
	for _, r := range expr.Variables() {
		// The graph has reported a reference to no node, and one that closes a cycle.
		if root, ok := context.Variables[r.RootName()]; ok && len(context.Variables) > 1 &&
			slices.Contains(referable, r.RootName()) && !root.Type().HasAttribute(stepName(r, 1)) {
			return cty.DynamicVal
		}
	}
	failed := w.diags.Watch() // a function that reads a file reports that file's errors itself
	value, problems := w.value(expr, context)
	secret := w.secretIn(expr)
	if !problems.HasErrors() {
		if secret != nil {
			w.hideMade(expr, context)
		}
		if !value.IsWhollyKnown() && !failed() && !w.mayBeUnknown(expr, context) {
			w.errorf(expr.Range(), "the value of this expression cannot be worked out. Look for a null in it.")
		}
		return value
	}
	if secret != nil { // what is wrong might quote some form of it
		w.errorf(expr.Range(), "%s. No more is said, since %s is sensitive.", problems[0].Summary, secret.Address())
		return cty.DynamicVal
	}
	for _, p := range problems {
		if !w.explain(p) {
			w.report(hcl.Diagnostics{p})
		}
	}
	return cty.DynamicVal
}

// mayBeUnknown reports whether an expression has a reason to be unknown. Whatever is unknown is left
// out of its block, so without a reason a check or a portfolio would vanish in silence.
func (w *Workflow) mayBeUnknown(expr hclsyntax.Expression, context *hcl.EvalContext) bool {
	for _, r := range expr.Variables() {
		input, defined := context.Variables[r.RootName()]
		if !defined {
			continue // in an argument of try or can
		}
		name := stepName(r, 1)
		if n := w.byAddress[r.RootName()+"."+name]; n != nil && input.Type().HasAttribute(name) {
			if w.Running {
				continue
			}
			if n.Late || n.Kind == Measure {
				return true
			}
			input = input.GetAttr(name)
		}
		if !input.IsWhollyKnown() { // which was reported, or excused, where it was made
			return true
		}
	}
	return false
}

// explain reports an unknown name with the nearest known one, where HCL gives any near one
// or none. It returns false for other problems.
func (w *Workflow) explain(p *hcl.Diagnostic) bool {
	if call, ok := hcl.DiagnosticExtra[hclsyntax.FunctionCallUnknownDiagExtra](p); ok {
		name := call.CalledFunctionName()
		w.errorf(*p.Subject, "there is no function %q.%s",
			name, suggest.Hint(name, slices.Collect(maps.Keys(w.Functions))))
		return true
	}
	expr, ok := p.Expression.(*hclsyntax.ScopeTraversalExpr)
	if !ok || p.EvalContext == nil {
		return false
	}
	var roots []string
	for context := p.EvalContext; context != nil; context = context.Parent() {
		roots = slices.AppendSeq(roots, maps.Keys(context.Variables))
	}
	if root := expr.Traversal.RootName(); !slices.Contains(roots, root) {
		hint := " If this is text, put it in quotes."
		if near := suggest.Nearest(root, roots); near != "" {
			hint = suggest.Hint(root, roots)
		}
		w.errorf(expr.Range(), "nothing here is named %q.%s", root, hint)
		return true
	}
	for i := 1; i < len(expr.Traversal); i++ {
		parent, problems := expr.Traversal[:i].TraverseAbs(p.EvalContext)
		name := stepName(expr.Traversal, i)
		if !problems.HasErrors() && name != "" && parent.Type().IsObjectType() && !parent.Type().HasAttribute(name) {
			written := expr.Traversal[:i].SourceRange().SliceBytes([]byte(w.sources[expr.Range().Filename]))
			w.errorf(expr.Range(), "%s has no %q.%s",
				written, name, suggest.Hint(name, slices.Collect(maps.Keys(parent.Type().AttributeTypes()))))
			return true
		}
	}
	return false
}
