package workflow

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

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
