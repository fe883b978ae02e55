package main

import (
	"os/exec"
	"strings"
	"testing"
)

func TestTheHostAndThePluginsDoNotImportEachOther(t *testing.T) {
	const module = "github.com/krigo-risk/krigo/"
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
