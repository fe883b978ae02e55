package workflow

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// secretIn returns a sensitive variable or local that an expression refers to, or nil.
func (w *Workflow) secretIn(expr hcl.Expression) *Node {
	for _, reference := range expr.Variables() {
		if n := w.byAddress[reference.RootName()+"."+stepName(reference, 1)]; n != nil && n.sensitive {
			return n
		}
	}
	return nil
}

// confineSecrets lets sensitive values go only where the result can do without them: to plugins,
// and into the condition of a check.
func (w *Workflow) confineSecrets() {
	var confine func(n *Node, body *hclsyntax.Body)
	confine = func(n *Node, body *hclsyntax.Body) {
		toPlugin := slices.Contains([]string{Plugin, Data, Pricer, Surrogate, Measure}, n.Kind)
		for _, a := range attributes(body) {
			if secret := w.secretIn(a.Expr); secret != nil && (a.Name == "for_each" || !toPlugin && a.Name != "condition") {
				w.errorf(a.Expr.Range(),
					"%s is sensitive, and here it would show in the result. "+
						"Only a plugin's settings and a check's condition may use it.",
					secret.Address())
			}
		}
		for _, block := range body.Blocks {
			confine(n, block.Body)
		}
	}
	for _, n := range w.Nodes {
		switch n.Kind {
		case Variable:
		case Local:
			n.sensitive = w.secretIn(n.expr) != nil
		default:
			confine(n, n.body)
		}
	}
}

// Secrets returns the names of the instance's settings and blocks that use a sensitive value.
func (in Instance) Secrets() (names []string) {
	for _, a := range attributes(in.body) {
		if in.workflow.secretIn(a.Expr) != nil {
			names = append(names, a.Name)
		}
	}
	for _, block := range in.body.Blocks {
		inner := Instance{workflow: in.workflow, body: block.Body}
		if len(inner.Secrets()) > 0 && block.Type == "dynamic" {
			names = append(names, block.Labels...)
		} else if len(inner.Secrets()) > 0 {
			names = append(names, block.Type)
		}
	}
	return names
}

// hide keeps the strings and the numbers in a value out of all messages.
func (w *Workflow) hide(value cty.Value) {
	for _, v := range cty.DeepValues(value) {
		if v.IsKnown() && v.Type() != cty.Bool {
			if text, ok := plainText(v); ok {
				w.diags.Hide(text)
			}
		}
	}
}

// hideMade hides what an expression makes of a secret. Of a list or an object that is only the
// elements that use one.
func (w *Workflow) hideMade(expr hclsyntax.Expression, context *hcl.EvalContext) {
	var parts []hclsyntax.Expression
	switch e := expr.(type) {
	case *hclsyntax.TupleConsExpr:
		parts = e.Exprs
	case *hclsyntax.ObjectConsExpr:
		for _, item := range e.Items {
			parts = append(parts, item.KeyExpr, item.ValueExpr)
		}
	case *hclsyntax.ScopeTraversalExpr: // it was hidden where it was made
	default:
		value, _ := w.value(expr, context)
		w.hide(value)
	}
	for _, part := range parts {
		if w.secretIn(part) != nil {
			w.hideMade(part, context)
		}
	}
}
