package workflow

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/typeexpr"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
	ctyjson "github.com/zclconf/go-cty/cty/json"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// Inputs are the values given for variables. A later one overrides an earlier, any of
// Vars overrides the files, and those override the environment's KRIGO_VAR_NAME.
type Inputs struct {
	VarFiles []string
	Vars     []string // NAME=VALUE
}

// variable is a declaration and the value that it has so far.
type variable struct {
	kind      cty.Type
	defaults  *typeexpr.Defaults // of optional attributes
	value     cty.Value
	given     bool
	sensitive bool
	from      diag.Place
}

func (w *Workflow) setVariables(inputs Inputs) {
	variables := map[string]*variable{}
	for _, n := range w.Nodes {
		if n.Kind == Variable {
			variables[n.Name] = w.declareVariable(n)
		}
	}
	give := func(name string, at diag.Place, dir string, value func(*variable) cty.Value) {
		v := variables[name]
		if v == nil {
			w.diags.Errorf(at, "the workflow has no variable %q.%s", name, suggest.Hint(name, w.names(Variable)))
			return
		}
		v.value, v.given, v.from = value(v), true, at
		w.noteOrigin(v.value, dir)
		if v.sensitive {
			w.hide(v.value)
		}
	}
	giveText := func(origin, name, text string) {
		give(name, diag.Place{File: origin}, ".", func(v *variable) cty.Value {
			if v.sensitive {
				w.diags.Hide(text)
			}
			return w.parseFlag(origin, text, v)
		})
	}
	for _, name := range slices.Sorted(maps.Keys(variables)) {
		if text, ok := os.LookupEnv("KRIGO_VAR_" + name); ok {
			giveText("KRIGO_VAR_"+name, name, text)
		}
	}
	for _, path := range inputs.VarFiles {
		for _, attribute := range w.readVarFile(path) {
			give(attribute.Name, w.place(attribute.NameRange), filepath.Dir(path), func(*variable) cty.Value {
				return w.constant(attribute.Expr)
			})
		}
	}
	for _, flag := range inputs.Vars {
		name, text, ok := strings.Cut(flag, "=")
		if !ok {
			w.diags.Errorf(diag.Place{}, "--var %.20q must have the form NAME=VALUE", flag)
			continue
		}
		giveText("--var "+name, name, text)
	}
	for _, n := range w.Nodes {
		if n.Kind == Variable {
			w.settle(n, variables[n.Name])
		}
	}
}

func (w *Workflow) declareVariable(n *Node) *variable {
	v := &variable{kind: cty.DynamicPseudoType, value: cty.DynamicVal}
	for _, attribute := range attributes(n.body) {
		switch attribute.Name {
		case "type":
			kind, defaults, problems := typeexpr.TypeConstraintWithDefaults(attribute.Expr)
			if !w.report(problems) {
				v.kind, v.defaults = kind, defaults
			}
		case "default":
			v.value = w.constant(attribute.Expr)
			v.given = true
			v.from = w.place(attribute.Expr.Range())
		case "sensitive":
			v.sensitive = !w.constant(attribute.Expr).RawEquals(cty.False)
			n.sensitive = v.sensitive
		case "description":
		default:
			known := []string{"type", "default", "description", "sensitive", "validation"}
			w.unknownSetting(attribute.NameRange, n.Address(), attribute.Name, known)
		}
	}
	if v.sensitive {
		w.hide(v.value)
	}
	return v
}

func (w *Workflow) readVarFile(path string) []*hclsyntax.Attribute {
	body := w.parse(path)
	if body == nil {
		return nil
	}
	for _, block := range body.Blocks {
		w.errorf(block.TypeRange, "a file of variables holds only NAME = VALUE")
	}
	return attributes(body)
}

func (w *Workflow) constant(expr hclsyntax.Expression) cty.Value {
	if references := expr.Variables(); len(references) > 0 {
		w.errorf(references[0].SourceRange(),
			"a variable's value cannot refer to anything. If this is text, put it in quotes.")
		return cty.DynamicVal
	}
	return w.eval(expr, &hcl.EvalContext{Functions: w.Functions})
}

// parseFlag reads the text of a --var. Only a collection is written in HCL. A variable
// without a type takes that of its default.
func (w *Workflow) parseFlag(name, text string, v *variable) cty.Value {
	kind := v.kind
	if kind == cty.DynamicPseudoType {
		kind = v.value.Type()
	}
	if kind.IsPrimitiveType() || kind == cty.DynamicPseudoType {
		if value, err := convert.Convert(cty.StringVal(text), kind); err == nil {
			return value
		}
		if v.kind == cty.DynamicPseudoType {
			w.diags.Errorf(diag.Place{}, "%s must be a %s, as the variable's default is", name, kind.FriendlyName())
			return cty.DynamicVal
		}
		return cty.StringVal(text) // which is refused where its type is declared
	}
	if !w.register(name, text) {
		return cty.DynamicVal
	}
	expr, problems := hclsyntax.ParseExpression([]byte(text), name, hcl.InitialPos)
	if w.report(problems) {
		return cty.DynamicVal
	}
	w.countTurns(expr)
	return w.constant(expr)
}

func (w *Workflow) noteOrigin(value cty.Value, dir string) {
	for _, v := range cty.DeepValues(value) {
		if v.Type() == cty.String && v.IsKnown() && !v.IsNull() {
			w.origins[v.AsString()] = dir
		}
	}
}

type validation struct {
	Condition bool   `krigo:"condition"`
	Message   string `krigo:"error_message"`
}

var validationFields = schema.MustDescribe[validation](nil)

// settle gives a variable its final value, if that has the right type and passes its validations.
func (w *Workflow) settle(n *Node, v *variable) {
	if !v.given {
		w.diags.Errorf(n.At, "%s has no default. Give it a value with --var %s=VALUE.", n.Address(), n.Name)
	}
	if v.defaults != nil {
		v.value = v.defaults.Apply(v.value)
	}
	value, err := convert.Convert(v.value, v.kind)
	if err != nil {
		w.diags.Errorf(v.from, "%s must be of type %s: %v", n.Address(), typeexpr.TypeString(v.kind), err)
		return
	}
	own := &hcl.EvalContext{
		Functions: w.Functions,
		Variables: map[string]cty.Value{Variable: cty.ObjectVal(map[string]cty.Value{n.Name: value})},
	}
	for _, block := range n.body.Blocks {
		if block.Type != "validation" {
			w.unknownSetting(block.TypeRange, n.Address(), block.Type, []string{"validation"})
			continue
		}
		rule := Instance{Address: "validation", workflow: w, header: block.DefRange(), body: block.Body, context: own}
		if object := rule.Decode(validationFields, schema.Scope{}); object.Complete && object.Values["condition"] == false {
			w.diags.Errorf(v.from, "%s is invalid: %s", n.Address(), object.Values["error_message"])
			return
		}
	}
	n.value = value
}

// Variables returns the value of each variable, as JSON would give it.
func (w *Workflow) Variables() map[string]any {
	values := map[string]any{}
	for _, n := range w.Nodes {
		if n.Kind != Variable {
			continue
		}
		if n.sensitive {
			values[n.Name] = diag.Hidden
			continue
		}
		data, err := ctyjson.SimpleJSONValue{Value: n.value}.MarshalJSON()
		if err != nil {
			continue // infinity has no JSON
		}
		var value any
		if err := json.Unmarshal(data, &value); err == nil {
			values[n.Name] = value
		}
	}
	return values
}

// Digest spells out the variables exactly, and where they were given. There is none if any is sensitive.
func (w *Workflow) Digest() (digest string, ok bool) {
	values := map[string]string{}
	for _, n := range w.Nodes {
		if n.sensitive {
			return "", false
		}
		if n.Kind == Variable {
			values[n.Name] = n.value.GoString()
		}
	}
	return fmt.Sprintf("%q %q", values, w.origins), true
}
