package workflow

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/internal/schema"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/source"
)

func load(t *testing.T, expr string) error {
	t.Helper()
	path := filepath.Join(t.TempDir(), "main.hcl")
	if err := os.WriteFile(path, []byte("locals {\n a = "+expr+"\n}\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	var diags diag.List
	Load(path, Inputs{}, source.Files{}, &diags)
	return diags.Err()
}

func TestNestingIsRefusedBeforeItOverflowsTheStack(t *testing.T) {
	for _, unit := range []string{"(", "[", "{a=", "-", "!", "true ? 1 : ", "1 + ", `"${`, "x[*].", "f(1,", "(\n-"} {
		if err := load(t, strings.Repeat(unit, 5000)+"1"); err == nil || !strings.Contains(err.Error(), "levels deep") {
			t.Errorf("%q: got %.200v", unit, err)
		}
	}
	if err := load(t, `"`+strings.Repeat("%{if true}", 5000)+`"`); err == nil || !strings.Contains(err.Error(), "levels deep") {
		t.Errorf("a template: got %.200v", err)
	}
}

func TestLongButShallowExpressionsAreAccepted(t *testing.T) {
	for _, expr := range []string{"[" + strings.Repeat("[-1 + 2],", 5000) + "]", "{\n" + strings.Repeat("a = [-1]\n", 5000) + "}"} {
		if err := load(t, expr); err != nil {
			t.Errorf("%.200v", err)
		}
	}
}

func TestAVastProductIsRefused(t *testing.T) {
	var diags diag.List
	evaluateAll(t, "locals { a = setproduct(range(1000), range(1000), range(1000)) }", &diags)
	if !strings.Contains(diags.Error(), "the limit is 1000000") {
		t.Errorf("got %v", diags.Error())
	}
}

func TestVastLoopsAreRefused(t *testing.T) {
	const loops = "[for a in local.few : [for b in local.few : [for c in local.few : 0]]]"
	for _, expr := range []string{loops, "try(" + loops + ", 0)", `"%{for a in local.few}%{for b in local.few}%{for c in local.few}x%{endfor}%{endfor}%{endfor}"`} {
		var diags diag.List
		evaluateAll(t, "locals {\n few = range(1000)\n many = "+expr+"\n}", &diags)
		if errors := diags.Errors(); len(errors) != 1 || errors[0].Line != 3 || !strings.Contains(errors[0].Message, "The limit is 1000000") {
			t.Errorf("%s: got %.300v", expr, diags.Error())
		}
	}
}

// evaluateAll loads a workflow and decodes each of its blocks by a schema with many kinds of setting.
func evaluateAll(t *testing.T, text string, diags *diag.List) *Workflow {
	t.Helper()
	type anything struct {
		Count  int                `krigo:"count,optional"`
		Times  []schema.Moment    `krigo:"times,optional"`
		Shocks map[string]float64 `krigo:"relative,optional"`
		File   *setting.File      `krigo:"file"`
		Table  setting.Records    `krigo:"table,optional"`
		Trades []setting.Record   `krigo:"trade,optional"`
		Book   setting.Portfolio  `krigo:"portfolio,optional"`
	}
	path := filepath.Join(t.TempDir(), "main.hcl")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	w := Load(path, Inputs{}, source.Files{}, diags)
	for i := 0; w != nil && i < len(w.Nodes); i++ {
		w.Evaluate(w.Nodes[i], func(in Instance) cty.Value {
			DecodeAs[anything](in, schema.Scope{})
			return in.Reference()
		})
	}
	return w
}

// FuzzLoad holds that any text gives either a workflow or a reason.
func FuzzLoad(f *testing.F) {
	f.Add(`variable "n" {
  type    = list(number)
  default = [1, 2]
}
locals { rows = [for i in var.n : { id = "t${i}", x = sqrt(i) / 2 }] }
portfolio "book" {
  table = local.rows
  dynamic "trade" {
    for_each = { a = 1 }
    labels   = [trade.key]
    content { type = "stock" }
  }
}
scenarios "simulated" "s" {
  for_each  = var.n
  count     = each.value
  times     = [0.5, "2027-01-01"]
  relative  = { "*" = -0.1 }
  portfolio = portfolio.book
}`)
	f.Fuzz(func(t *testing.T, text string) {
		var diags diag.List
		if evaluateAll(t, text, &diags) == nil && diags.Error() == "" {
			t.Error("there is neither a workflow nor an error")
		}
	})
}

func TestAVastListIsRefused(t *testing.T) {
	var diags diag.List
	d := &decoder{Workflow: &Workflow{diags: &diags}}
	list := cty.ListVal(slices.Repeat([]cty.Value{cty.True}, maxElements+1))
	if d.withinLimit("times", list, hcl.Range{}).IsKnown() || !strings.Contains(diags.Error(), "times has 1000001") {
		t.Errorf("got %.300v", diags.Error())
	}
}
