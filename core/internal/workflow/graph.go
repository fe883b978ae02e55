package workflow

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/internal/suggest"
)

// referable are the kinds that an expression may name.
var referable = []string{Variable, Local, Data, Portfolio, Pricer, Surrogate, Scenarios, Valuation, Measure}

// BeforePlugins reports whether a node can be evaluated before any plugin has started.
func (n *Node) BeforePlugins() bool { return n.Kind == Variable || n.Kind == Local || n.Kind == Plugin }

// order finds what each node needs, and sorts the nodes accordingly.
func (w *Workflow) order() {
	for _, n := range w.Nodes {
		switch n.Kind {
		case Variable:
		case Local:
			w.link(n, n.expr, false)
		default:
			w.linkBody(n, n.body, false)
		}
	}
	declared := w.Nodes
	w.sort(declared) // which finds out what is Late

	var first []*Node
	for _, kind := range []string{Plugin, Portfolio, Market} {
		for _, n := range declared {
			if n.Kind == kind && (!n.Late || kind != Portfolio) {
				first = append(first, n)
			}
		}
	}
	w.sort(first)
	for i, n := range w.Nodes {
		if n.Kind == Plugin && slices.ContainsFunc(w.Nodes[:i], func(n *Node) bool { return !n.BeforePlugins() }) {
			w.diags.Errorf(n.At, "a plugin block may refer only to variables and locals")
		}
		if !slices.Contains([]string{Variable, Local, Plugin, Data, Portfolio, Market}, n.Kind) {
			w.diags.Errorf(n.At, "the market, or a portfolio, refers to %s, which itself needs the market", n.Address())
		}
	}
	w.sort(append(first, declared...))
}

// sort sets w.Nodes to the roots and all that they need, each after its needs.
func (w *Workflow) sort(roots []*Node) {
	w.Nodes = nil
	done := map[*Node]bool{}
	var path []*Node
	var visit func(n *Node)
	visit = func(n *Node) {
		if done[n] {
			return
		}
		path = append(path, n)
		n.needs = slices.DeleteFunc(n.needs, func(need *Node) bool { return w.closesCycle(path, need) })
		for _, need := range n.needs {
			visit(need)
			n.Late = n.Late || need.Late || need.Kind == Measure
		}
		path = path[:len(path)-1]
		done[n] = true
		w.Nodes = append(w.Nodes, n)
	}
	for _, n := range roots {
		visit(n)
	}
}

func (w *Workflow) closesCycle(path []*Node, next *Node) bool {
	start := slices.Index(path, next)
	if start < 0 {
		return false
	}
	var addresses []string
	for _, n := range path[start:] {
		addresses = append(addresses, n.Address())
	}
	w.diags.Errorf(next.At, "there is a cycle: %s → %s", strings.Join(addresses, " → "), next.Address())
	return true
}

// linkBody finds what a body refers to. Within a dynamic block whose iterator is named data, that
// name is hidden, and stands for the iterator.
func (w *Workflow) linkBody(n *Node, body *hclsyntax.Body, dataHidden bool) {
	for _, attribute := range attributes(body) {
		w.link(n, attribute.Expr, dataHidden)
	}
	for _, block := range body.Blocks {
		w.linkBody(n, block.Body, dataHidden || iteratorOf(block) == Data)
	}
}

// iteratorOf returns the name of a dynamic block's iterator, and "" for any other block.
func iteratorOf(block *hclsyntax.Block) string {
	if block.Type != "dynamic" || len(block.Labels) != 1 {
		return ""
	}
	if iterator := block.Body.Attributes["iterator"]; iterator != nil {
		return hcl.ExprAsKeyword(iterator.Expr)
	}
	return block.Labels[0]
}

func (w *Workflow) link(n *Node, expr hclsyntax.Expression, dataHidden bool) {
	for _, reference := range expr.Variables() {
		kind := reference.RootName()
		name := stepName(reference, 1)
		if !slices.Contains(referable, kind) {
			continue // each, an iterator, or a slip that evaluation will find
		}
		if kind == Data && dataHidden && slices.Contains([]string{"", "key", "value"}, name) {
			continue
		}
		need := w.byAddress[kind+"."+name]
		switch {
		case name == "":
			w.errorf(reference.SourceRange(), "%s must be followed by a name, as in %[1]s.NAME", kind)
		case need == nil:
			w.errorf(reference.SourceRange(), "there is no %s.%s.%s", kind, name, suggest.Hint(name, w.names(kind)))
		default:
			need.TablesUsed = need.TablesUsed || !onlyValues(need, reference)
			if !slices.Contains(n.needs, need) {
				n.needs = append(n.needs, need)
			}
		}
	}
}

// onlyValues reports whether a reference is to a measure's values, and so cannot reach its tables.
// Under a for_each the step after the name is a key, even if that is "values".
func onlyValues(n *Node, reference hcl.Traversal) bool {
	return n.Kind == Measure && n.body.Attributes["for_each"] == nil && stepName(reference, 2) == "values"
}

// stepName returns the name in step i of a reference, or "" if there is none.
func stepName(reference hcl.Traversal, i int) string {
	if i < len(reference) {
		switch step := reference[i].(type) {
		case hcl.TraverseAttr:
			return step.Name
		case hcl.TraverseIndex:
			if step.Key.Type() == cty.String {
				return step.Key.AsString()
			}
		}
	}
	return ""
}
