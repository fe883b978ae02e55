package workflow

import (
	"encoding/json"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// Object is a decoded block.
type Object struct {
	Values map[string]any
	At     diag.Block

	// Complete is set if every value is valid and known. If not, Values holds those that are.
	Complete bool
}

// JSON returns the values as a plugin receives them.
func (o Object) JSON() ([]byte, error) { return json.Marshal(withoutPlaces(o.Values)) }

func withoutPlaces(value any) any {
	switch v := value.(type) {
	case map[string]any:
		kept := make(map[string]any, len(v))
		for name, element := range v {
			if _, isPlace := element.(diag.Block); !isPlace {
				kept[name] = withoutPlaces(element)
			}
		}
		return kept
	case []any:
		kept := make([]any, len(v))
		for i, element := range v {
			kept[i] = withoutPlaces(element)
		}
		return kept
	}
	return value
}

// Decode evaluates the instance's settings and checks them against a schema.
func (in Instance) Decode(fields []*schema.Field, scope schema.Scope) Object {
	d := &decoder{Workflow: in.workflow, scope: scope, questioned: map[hcl.Range]bool{}}
	failed := d.diags.Watch()
	owner := in.Address
	if in.Node != nil { // so that the instances of a for_each share one error
		owner = in.Node.Address()
	}
	values := d.block(nested{owner: owner, header: in.header, body: in.body, context: in.context}, fields, "")
	return Object{values, values[setting.Where].(diag.Block), !failed() && !d.sawUnknown}
}

// DecodeAs is Decode into one of the host's own structs.
func DecodeAs[T any](in Instance, scope schema.Scope) (config T, complete bool) {
	object := in.Decode(schema.MustDescribe[T](setting.Codec), scope)
	if err := setting.Codec.Assign(&config, object.Values); err != nil {
		panic(err) // the values were made for this very struct
	}
	return config, object.Complete
}

type decoder struct {
	*Workflow
	scope      schema.Scope
	sawUnknown bool
	stated     map[string]bool    // of the block in hand
	questioned map[hcl.Range]bool // settings whose unit has earned a warning
}

// nested is a block, or one of those that a dynamic block makes.
type nested struct {
	owner   string
	label   string
	header  hcl.Range
	body    *hclsyntax.Body
	context *hcl.EvalContext
}

func isBlock(f *schema.Field) bool {
	return f.GetType() == schema.Block || f.GetType() == setting.RecordType
}

func (w *Workflow) unknownSetting(at hcl.Range, owner, name string, names []string) {
	w.errorf(at, "%s has no setting %q.%s", owner, name, suggest.Hint(name, names))
}

// block decodes a body. The field named label, if there is one, is not written in it.
func (d *decoder) block(b nested, fields []*schema.Field, label string) map[string]any {
	at := diag.Block{Place: d.place(b.header), Settings: map[string]diag.Place{}, Stated: map[string]bool{}}
	d.stated = at.Stated // a block's settings come before its own blocks
	values := map[string]any{setting.Where: at}
	if f := schema.Find(fields, label); f != nil {
		values[label] = d.admit(f, label, b.label, b.header)
		fields = slices.DeleteFunc(slices.Clone(fields), func(other *schema.Field) bool { return other == f })
	}

	excused := map[string]bool{} // settings that were written, rightly or not
	for _, attribute := range attributes(b.body) {
		name := attribute.Name
		switch f := schema.Find(fields, name); {
		case f == nil:
			d.unknownSetting(attribute.NameRange, b.owner, name, schema.Names(fields))
			excused[suggest.Nearest(name, schema.Names(fields))] = true
		case isBlock(f):
			d.errorf(attribute.NameRange, "%s is a block: write it without =", name)
			excused[name] = true
		default:
			value := d.eval(attribute.Expr, b.context)
			if value.IsNull() {
				continue
			}
			if !takesTable(f) {
				value = open(value)
			}
			value = d.withinLimit(name, value, attribute.Expr.Range())
			values[name] = d.value(f, value, attribute.Expr.Range())
			at.Settings[name] = d.place(attribute.Expr.Range())
			excused[name] = true
		}
	}
	for _, block := range b.body.Blocks {
		excused[d.addBlock(values, b, block, fields)] = true
	}
	for _, f := range fields {
		switch name := f.GetName(); {
		case excused[name]:
		case schema.Default(f) != nil:
			values[name] = schema.Default(f)
		case !f.GetOptional():
			d.errorf(b.header, "%s needs %s", b.owner, name)
		}
	}
	return values
}

// maxElements bounds the list or the map of any one setting.
const maxElements = 1_000_000

// withinLimit returns a setting's value, or an unknown if it has reported that the value is too long.
func (d *decoder) withinLimit(name string, value cty.Value, at hcl.Range) cty.Value {
	if !value.IsKnown() || !value.CanIterateElements() || value.LengthInt() <= maxElements {
		return value
	}
	d.errorf(at, "%s has %d elements, and the limit is %d", name, value.LengthInt(), maxElements)
	return cty.DynamicVal
}

// addBlock decodes a block within parent, and returns the name of its field.
func (d *decoder) addBlock(values map[string]any, parent nested, block *hclsyntax.Block, fields []*schema.Field) string {
	name := block.Type
	if name == "dynamic" && len(block.Labels) == 1 {
		name = block.Labels[0]
	}
	f := schema.Find(fields, name)
	switch {
	case f == nil:
		d.unknownSetting(block.DefRange(), parent.owner, name, schema.Names(fields))
		return suggest.Nearest(name, schema.Names(fields))
	case !isBlock(f):
		d.errorf(block.TypeRange, "%s is not a block: write %[1]s = …", name)
		return name
	}
	for _, b := range d.expand(f, block, parent.context) {
		var value any
		if f.GetType() == setting.RecordType {
			value = d.record(b)
		} else {
			value = d.block(b, f.GetFields(), f.GetLabel())
		}
		switch list, _ := values[name].([]any); {
		case f.GetCollection() == schema.List:
			values[name] = append(list, value)
		case values[name] != nil:
			d.errorf(block.DefRange(), "%s may have only one %s block", parent.owner, name)
		default:
			values[name] = value
		}
	}
	return name
}

// expand returns a block, or those that it makes if it is dynamic.
func (d *decoder) expand(f *schema.Field, block *hclsyntax.Block, context *hcl.EvalContext) []nested {
	var want []string
	if f.GetLabel() != "" || f.GetType() == setting.RecordType {
		want = []string{"NAME"}
	}
	if block.Type == "dynamic" {
		return d.dynamic(block, len(want), context)
	}
	if len(block.Labels) != len(want) {
		d.wrongLabels(block, want...)
		return nil
	}
	return []nested{{block.Type, slices.Concat(block.Labels, []string{""})[0], block.DefRange(), block.Body, context}}
}

// dynamic expands a block as Terraform does, by its for_each, iterator, labels and content.
func (d *decoder) dynamic(block *hclsyntax.Block, labels int, context *hcl.EvalContext) (blocks []nested) {
	name, settings, content := block.Labels[0], block.Body.Attributes, block.Body.Blocks
	known := []string{"for_each", "iterator", "labels"}
	for _, attribute := range attributes(block.Body) {
		if !slices.Contains(known, attribute.Name) {
			d.unknownSetting(attribute.NameRange, "dynamic", attribute.Name, known)
		}
	}
	oneContent := len(content) == 1 && content[0].Type == "content"
	if settings["for_each"] == nil || !oneContent || (settings["labels"] != nil) != (labels > 0) {
		d.errorf(block.DefRange(), "dynamic %q needs for_each, one content block and %d labels", name, labels)
		return nil
	}
	iterator := iteratorOf(block)
	collection, ok := d.collection(settings["for_each"].Expr, context)
	if !ok {
		d.sawUnknown = true
		return nil
	}
	for key, value := range collection.Elements() {
		b := nested{name, "", block.DefRange(), content[0].Body, with(context, iterator, key, value)}
		if labels > 0 {
			expr := settings["labels"].Expr
			b.label, ok = d.label(d.eval(expr, b.context), expr.Range())
			if !ok {
				return nil
			}
		}
		blocks = append(blocks, b)
	}
	return blocks
}

func (d *decoder) label(labels cty.Value, at hcl.Range) (label string, ok bool) {
	if !d.known(labels) {
		return "", false
	}
	if isList(labels) && labels.LengthInt() == 1 {
		label, ok = plainText(labels.AsValueSlice()[0])
	}
	if !ok {
		d.errorf(at, "labels must be a list of one string")
	}
	return label, ok
}

func (d *decoder) record(b nested) setting.Record {
	r := setting.Record{
		Label: b.label,
		Cells: map[string]string{},
		At:    diag.Block{Place: d.place(b.header), Settings: map[string]diag.Place{}},
	}
	for _, block := range b.body.Blocks {
		d.errorf(block.TypeRange, "%s holds only NAME = VALUE", b.owner)
	}
	for name, attribute := range b.body.Attributes {
		at := attribute.Expr.Range()
		r.Cells[name] = d.cell(name, d.eval(attribute.Expr, b.context), at)
		r.At.Settings[name] = d.place(at)
	}
	return r
}
