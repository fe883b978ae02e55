package workflow

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/source"
	"github.com/krigo-risk/krigo/internal/schema"
)

// errorsOfPasses evaluates a workflow as the engine does, and returns the errors after each pass.
// Its function lose gives an unknown for no reason, and every measure's value is 1.
func errorsOfPasses(t *testing.T, text string) (checking, running []diag.Diagnostic) {
	t.Helper()
	type anything struct {
		Condition bool             `krigo:"condition,optional"`
		Table     setting.Records  `krigo:"table,optional"`
		Trades    []setting.Record `krigo:"trade,optional"`
	}
	path := filepath.Join(t.TempDir(), "main.hcl")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	var diags diag.List
	w := Load(path, Inputs{}, source.Files{}, &diags)
	if w == nil {
		t.Fatal(diags.Error())
	}
	w.Functions["lose"] = Unary(cty.Number, cty.DynamicPseudoType, func(cty.Value) (cty.Value, error) {
		return cty.DynamicVal, nil
	})
	pass := func(measured cty.Value) []diag.Diagnostic {
		for _, n := range w.Nodes {
			w.Evaluate(n, func(in Instance) cty.Value {
				in.Take("plugin")
				DecodeAs[anything](in, schema.Scope{})
				return measured
			})
		}
		return diags.Errors()
	}
	checking = pass(cty.UnknownVal(cty.Number))
	if len(checking) > 0 {
		return checking, nil
	}
	w.Running = true
	return nil, pass(cty.NumberIntVal(1))
}

// placesOfAValue are the blocks in which an unknown VALUE could make something vanish.
var placesOfAValue = map[string]string{
	"a check":         "check \"c\" {\n condition = VALUE\n}",
	"a for_each":      "check \"c\" {\n for_each = VALUE\n condition = each.value\n}",
	"one of its keys": "check \"c\" {\n for_each = [\"a\", VALUE]\n}",
	"a cell":          "portfolio \"p\" {\n table = [{ id = \"a\", quantity = VALUE }]\n}",
	"a term":          "portfolio \"p\" {\n trade \"a\" { strike = VALUE }\n}",
	"a plugin":        "pricer \"a\" \"b\" {\n plugin = VALUE\n}",
	"a local":         "locals {\n a = { b = VALUE }\n}",
	"a dynamic block": "portfolio \"p\" {\n dynamic \"trade\" {\n" +
		" for_each = VALUE\n labels = [trade.key]\n content {}\n }\n}",
}

func TestAnUnknownWithoutAReasonIsAnError(t *testing.T) {
	for name, text := range placesOfAValue {
		expectOne := func(pass string, errors []diag.Diagnostic) {
			if len(errors) != 1 || !strings.Contains(errors[0].Text, "lose(") {
				t.Errorf("%s, while %s: got %v", name, pass, errors)
			}
		}
		checking, _ := errorsOfPasses(t, strings.Replace(text, "VALUE", "lose(1)", 1))
		expectOne("checking", checking)

		late := strings.Replace(text, "VALUE", "lose(measure.m)", 1) + "\nmeasure \"a\" \"m\" {}"
		checking, running := errorsOfPasses(t, late)
		if len(checking) > 0 {
			t.Errorf("%s waits for a measure, but got %v", name, checking)
		}
		expectOne("running", running)
	}
}

func TestAnUnknownIsReportedOnlyWhereItBegins(t *testing.T) {
	for _, fault := range []string{"lose(1)", "sum([])", "local.missing"} {
		checking, _ := errorsOfPasses(t, `locals { a = `+fault+` }
			locals { b = [local.a] }
			check "c" { condition = local.b[0] > 1 }`)
		if len(checking) != 1 || checking[0].Line != 1 {
			t.Errorf("%s: got %v", fault, checking)
		}
	}
}
