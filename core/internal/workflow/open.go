package workflow

import (
	"math/big"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// openTablesOnDemand has the expressions within a node open a data table wherever they look inside one.
// Those that only hand a table on, as a local, an object or a choice between two does, leave it sealed.
func openTablesOnDemand(root hclsyntax.Node) {
	_ = hclsyntax.VisitAll(root, func(n hclsyntax.Node) hcl.Diagnostics {
		switch e := n.(type) {
		case *hclsyntax.ForExpr:
			collection := e.CollExpr.(counted) // so that the rows are counted, and not the table
			collection.Expression = opening(collection.Expression, open)
		case *hclsyntax.SplatExpr:
			e.Source = opening(e.Source, open)
		case *hclsyntax.IndexExpr:
			e.Collection = opening(e.Collection, open)
		case *hclsyntax.ScopeTraversalExpr:
			indexRows(e.Traversal)
		case *hclsyntax.RelativeTraversalExpr:
			indexRows(e.Traversal)
		case *hclsyntax.FunctionCallExpr:
			openArguments(e)
		case *hclsyntax.BinaryOpExpr:
			e.LHS = opening(e.LHS, openAll)
			e.RHS = opening(e.RHS, openAll)
		case *hclsyntax.ConditionalExpr:
			if makesList(e.TrueResult) || makesList(e.FalseResult) { // the two must be of one type
				e.TrueResult = opening(e.TrueResult, openAll)
				e.FalseResult = opening(e.FalseResult, openAll)
			}
		}
		return nil
	})
}

func openArguments(call *hclsyntax.FunctionCallExpr) {
	takesSealed := slices.Contains([]string{"can", "keys", "length", "try"}, call.Name)
	if takesSealed && !call.ExpandFinal {
		return
	}
	for i, argument := range call.Args {
		call.Args[i] = opening(argument, openAll)
	}
}

// makesList reports whether an expression may give a list of its own making.
func makesList(expr hclsyntax.Expression) bool {
	switch e := expr.(type) {
	case *hclsyntax.ParenthesesExpr:
		return makesList(e.Expression)
	case *hclsyntax.ConditionalExpr:
		return makesList(e.TrueResult) || makesList(e.FalseResult)
	case opener:
		return makesList(e.Expression)
	case *hclsyntax.TupleConsExpr, *hclsyntax.ForExpr, *hclsyntax.SplatExpr, *hclsyntax.FunctionCallExpr:
		return true
	}
	return false
}

// opener is an expression whose tables are opened. The parentheses keep it in sight of a walk.
type opener struct {
	*hclsyntax.ParenthesesExpr
	open func(cty.Value) cty.Value
}

func opening(expr hclsyntax.Expression, how func(cty.Value) cty.Value) opener {
	return opener{&hclsyntax.ParenthesesExpr{Expression: expr, SrcRange: expr.Range()}, how}
}

func (o opener) Value(context *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	value, problems := o.Expression.Value(context)
	return o.open(value), problems
}

// open returns a data table as a list of objects, and any other value as it is.
func open(v cty.Value) cty.Value {
	if t := asTable(v); t != nil {
		return t.list()
	}
	if v.Type() == tableType && v.IsNull() {
		return cty.NullVal(cty.DynamicPseudoType)
	}
	if v.Type() == tableType { // a choice between tables that waits for a measure
		return cty.DynamicVal
	}
	return v
}

// openAll opens the tables within a value too. Tables have different columns, so a list of them
// becomes a tuple, and a map becomes an object.
func openAll(v cty.Value) cty.Value {
	switch {
	case !holdsTable(v.Type()):
		return v
	case !v.IsKnown():
		return cty.DynamicVal
	case isObject(v):
		attributes := v.AsValueMap()
		for name, attribute := range attributes {
			attributes[name] = openAll(attribute)
		}
		return cty.ObjectVal(attributes)
	case isList(v):
		elements := v.AsValueSlice()
		for i, element := range elements {
			elements[i] = openAll(element)
		}
		return cty.TupleVal(elements)
	}
	return open(v)
}

func holdsTable(kind cty.Type) bool {
	switch {
	case kind.IsCollectionType():
		return holdsTable(kind.ElementType())
	case kind.IsTupleType():
		return slices.ContainsFunc(kind.TupleElementTypes(), holdsTable)
	case kind.IsObjectType():
		for _, attribute := range kind.AttributeTypes() {
			if holdsTable(attribute) {
				return true
			}
		}
	}
	return kind == tableType
}

// indexRows lets each step such as [0] pick a row of a data table.
func indexRows(traversal hcl.Traversal) {
	for i, step := range traversal {
		index, isIndex := step.(hcl.TraverseIndex)
		if isIndex && index.Key.Type() == cty.Number {
			traversal[i] = rowIndex{index}
		}
	}
}

type rowIndex struct{ hcl.TraverseIndex }

func (r rowIndex) TraversalStep(v cty.Value) (cty.Value, hcl.Diagnostics) {
	if t := asTable(v); t != nil {
		i, accuracy := r.Key.AsBigFloat().Int64()
		if accuracy == big.Exact && 0 <= i && i < int64(len(t.grid.Rows)) {
			return t.row(int(i)), nil
		}
	}
	return r.TraverseIndex.TraversalStep(open(v))
}
