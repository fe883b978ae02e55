// Package workflow turns HCL into a checked graph of blocks, and evaluates them. It knows
// what each kind of block is called, but not what it means.
package workflow

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/source"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// The kinds of node, each named as expressions refer to it.
const (
	Variable  = "var"
	Local     = "local"
	Plugin    = "plugin"
	Data      = "data"
	Market    = "market"
	Portfolio = "portfolio"
	Pricer    = "pricer"
	Surrogate = "surrogate"
	Scenarios = "scenarios"
	Valuation = "valuation"
	Measure   = "measure"
	Check     = "check"
)

// labels gives the labels of each block.
var labels = map[string][]string{
	"variable": {"NAME"},
	"locals":   {},
	Plugin:     {"NAME"},
	Market:     {},
	Portfolio:  {"NAME"},
	Valuation:  {"NAME"},
	Check:      {"NAME"},
	Pricer:     {"TYPE", "NAME"},
	Surrogate:  {"TYPE", "NAME"},
	Scenarios:  {"TYPE", "NAME"},
	Measure:    {"TYPE", "NAME"},
	Data:       {"TYPE", "NAME"},
}

// Node is a block, a variable or a local.
type Node struct {
	Kind, Type, Name string
	At, TypeAt       diag.Place

	// Late is set if the node depends on what a measure finds. Until that is known it can
	// be checked only in part.
	Late bool

	// TablesUsed is set on a measure if an expression may read its tables.
	TablesUsed bool

	sensitive bool // a variable or a local that holds, or is made from, a secret

	header hcl.Range
	body   *hclsyntax.Body      // of a block or a variable
	expr   hclsyntax.Expression // of a local
	needs  []*Node
	value  cty.Value
}

// Address returns the name by which expressions refer to the node.
func (n *Node) Address() string { return strings.TrimSuffix(n.Kind+"."+n.Name, ".") }

// Needs returns the nodes that this one refers to.
func (n *Node) Needs() []*Node { return n.needs }

// Workflow is a parsed workflow and the values of its nodes so far.
type Workflow struct {
	// Nodes come after all that they refer to. Of the blocks, the plugins are first, then the
	// portfolios that are not Late, and then the market, each after the data that it uses.
	Nodes []*Node

	// Functions are those that expressions may call. More may be added before Evaluate.
	Functions map[string]function.Function

	Dir string // of its files

	// Running is to be set once the measures run. From then on a node may be evaluated only if all
	// that it needs has succeeded, and a value that is still unknown is an error.
	Running bool

	byAddress map[string]*Node
	sources   map[string]string
	origins   map[string]string // of each string given for a variable, the folder it was given in
	turns     int               // of the for expressions in the value being evaluated
	files     source.Files
	diags     *diag.List
}

// Load reads the workflow in a file or a folder. It returns nil if the syntax is wrong. After
// other errors it returns what it can, so that more of them can be found.
func Load(path string, inputs Inputs, files source.Files, diags *diag.List) *Workflow {
	w := &Workflow{
		Functions: functions(), byAddress: map[string]*Node{}, sources: map[string]string{}, origins: map[string]string{},
		files: files, diags: diags,
	}
	failed := diags.Watch()
	var bodies []*hclsyntax.Body
	for _, path := range w.paths(path, isWorkflowFile) {
		bodies = append(bodies, w.parse(path))
		w.Dir = filepath.Dir(path)
	}
	if failed() {
		return nil
	}
	for _, body := range bodies {
		for _, attribute := range attributes(body) {
			w.errorf(attribute.NameRange, "%s must stand inside a block", attribute.Name)
		}
		for _, block := range body.Blocks {
			w.declare(block)
		}
	}
	if len(w.names(Data)) > 0 {
		for _, body := range bodies {
			openTablesOnDemand(body)
		}
	}
	w.setVariables(inputs)
	w.order()
	w.confineSecrets()
	return w
}

// attributes returns a body's attributes as they are written.
func attributes(body *hclsyntax.Body) []*hclsyntax.Attribute {
	return slices.SortedFunc(maps.Values(body.Attributes), func(a, b *hclsyntax.Attribute) int {
		return cmp.Compare(a.SrcRange.Start.Byte, b.SrcRange.Start.Byte)
	})
}

func (w *Workflow) declare(block *hclsyntax.Block) {
	want, known := labels[block.Type]
	switch {
	case !known:
		w.errorf(block.TypeRange, "there is no kind of block named %q.%s",
			block.Type, suggest.Hint(block.Type, slices.Collect(maps.Keys(labels))))
		return
	case len(block.Labels) != len(want):
		w.wrongLabels(block, want...)
		return
	case block.Type == "locals":
		for _, nested := range block.Body.Blocks {
			w.errorf(nested.TypeRange, "locals holds only NAME = VALUE")
		}
		for _, attribute := range attributes(block.Body) {
			w.add(&Node{Kind: Local, Name: attribute.Name, header: attribute.NameRange, expr: attribute.Expr})
		}
		return
	}
	n := &Node{Kind: block.Type, header: block.DefRange(), body: block.Body}
	if block.Type == "variable" {
		n.Kind = Variable
	}
	if len(want) == 2 {
		n.Type, n.TypeAt = block.Labels[0], w.place(block.LabelRanges[0])
	}
	if last := len(want) - 1; last >= 0 {
		n.Name = block.Labels[last]
		if !hclsyntax.ValidIdentifier(n.Name) && n.Kind != Plugin {
			w.errorf(block.LabelRanges[last],
				"%q cannot be a name. Start with a letter, and go on with letters, digits, _ and -.", n.Name)
		}
	}
	w.add(n)
}

func (w *Workflow) wrongLabels(block *hclsyntax.Block, want ...string) {
	form := block.Type
	if len(want) > 0 {
		form += ` "` + strings.Join(want, `" "`) + `"`
	}
	w.errorf(block.DefRange(), "this block must be written %s { … }", form)
}

func (w *Workflow) add(n *Node) {
	n.At, n.value = w.place(n.header), cty.DynamicVal
	if first, taken := w.byAddress[n.Address()]; taken {
		w.diags.Errorf(n.At, "%s is already defined at %s", n.Address(), first.At)
		return
	}
	w.byAddress[n.Address()] = n
	w.Nodes = append(w.Nodes, n)
}

func (w *Workflow) names(kind string) (names []string) {
	for _, n := range w.byAddress {
		if n.Kind == kind {
			names = append(names, n.Name)
		}
	}
	return names
}
