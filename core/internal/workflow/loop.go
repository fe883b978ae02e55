package workflow

import (
	"fmt"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// maxTurns bounds the for expressions of one value together, since a few short ones, nested, would fill the memory.
const maxTurns = 1_000_000

// countTurns has the for expressions within a node count their elements, which HCL does not limit.
func (w *Workflow) countTurns(root hclsyntax.Node) {
	_ = hclsyntax.VisitAll(root, func(n hclsyntax.Node) hcl.Diagnostics {
		if loop, ok := n.(*hclsyntax.ForExpr); ok {
			wrapped := &hclsyntax.ParenthesesExpr{Expression: loop.CollExpr, SrcRange: loop.CollExpr.Range()}
			loop.CollExpr = counted{wrapped, &w.turns}
		}
		return nil
	})
}

// counted is the collection of a for expression. The parentheses keep it in sight of a walk.
type counted struct {
	*hclsyntax.ParenthesesExpr
	turns *int
}

// Value is unknown past the limit. An error would be repeated for every turn, and try() would hide it.
func (c counted) Value(context *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	if *c.turns > maxTurns {
		return cty.DynamicVal, nil
	}
	collection, problems := c.Expression.Value(context)
	if collection.IsKnown() && !collection.IsNull() && collection.CanIterateElements() {
		*c.turns += collection.LengthInt()
	}
	return collection, problems
}

// value evaluates an expression with a fresh count of turns.
func (w *Workflow) value(expr hclsyntax.Expression, context *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	w.turns = 0
	value, problems := expr.Value(context)
	if w.turns > maxTurns {
		return cty.DynamicVal, hcl.Diagnostics{{
			Severity: hcl.DiagError,
			Subject:  expr.Range().Ptr(),
			Summary:  "Too many elements",
			Detail:   fmt.Sprintf("The limit is %d for all the for expressions of one value.", maxTurns),
		}}
	}
	return value, problems
}
