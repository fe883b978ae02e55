package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/krigo-risk/krigo/"

func TestTheHostAndThePluginsDoNotImportEachOther(t *testing.T) {
	for importer, banned := range map[string][]string{
		"core/...":    {"plugins", "sdk"},
		"cmd/krigo":   {"plugins", "sdk"},
		"plugins/...": {"core"},
		"sdk/...":     {"core", "plugins"},
	} {
		output, err := exec.CommandContext(t.Context(), "go", "list", "-deps", module+importer).Output()
		if err != nil {
			t.Fatal(err)
		}
		for _, folder := range banned {
			if strings.Contains(string(output), module+folder) {
				t.Errorf("%s imports %s", importer, folder)
			}
		}
	}
}

// A bundled plugin may share arithmetic with the host. All that describes a market or a trade must reach it as it reaches a third party.
func TestBundledPluginsDescribeMarketsAndTradesOnlyByTheSDK(t *testing.T) {
	allowed := []string{"gp", "linalg", "parallel", "random", "release", "rlnn", "roots", "simd", "stats", "suggest", "tail"}
	const format = `{{range .Imports}}{{$.ImportPath}} {{.}}{{"\n"}}{{end}}`
	output, err := exec.CommandContext(t.Context(), "go", "list", "-f", format, module+"plugins/...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(output)) {
		importer, imported, _ := strings.Cut(strings.TrimSpace(line), " ")
		if name, private := strings.CutPrefix(imported, module+"internal/"); private && !slices.Contains(allowed, name) {
			t.Errorf("%s imports %s", importer, imported)
		}
	}
}
