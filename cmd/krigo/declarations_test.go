//go:build unix

package main

import "testing"

func TestDeclarations(t *testing.T) {
	plugin := build(t, "./internal/plugintest/krigo-plugin-declaring")
	runScripts(t, []string{"testdata/declarations.txtar"}, "DECLARING="+plugin)
}
