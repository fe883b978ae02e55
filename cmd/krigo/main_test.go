//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"krigo": main}) }

var root, _ = filepath.Abs("../..")

// build compiles some of the module's programs into a new folder. Like a release they have no cgo, even when the race detector turns it on.
func build(t *testing.T, packages string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	command := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s -w", "-o", dir+"/", packages)
	command.Dir, command.Env = root, append(os.Environ(), "CGO_ENABLED=0")
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return dir
}

// runScripts runs the real command on real workflows, with real plugin processes.
func runScripts(t *testing.T, files []string, env ...string) {
	bin := build(t, "./cmd/...")
	usual := []string{
		"KRIGO_PLUGIN_PATH=" + bin, "BIN=" + bin, "ROOT=" + root, "GORACE=atexit_sleep_ms=0",
		"DESK=" + build(t, "./internal/plugintest/krigo-plugin-desk"),
		"EXAMPLES=" + build(t, "./examples/plugins/krigo-plugin-c..."), // cds and cliquet
		"ROGUES=" + build(t, "./internal/plugintest/krigo-plugin-rogue"),
		"NAMESAKE=" + build(t, "./internal/plugintest/krigo-plugin-namesake"),
	}
	env = append(usual, env...)
	testscript.Run(t, testscript.Params{
		Files: files, Cmds: commands, UpdateScripts: os.Getenv("UPDATE") != "",
		Setup: func(e *testscript.Env) error {
			e.Vars = append(append(e.Vars, env...), "KRIGO_CACHE_DIR="+filepath.Join(e.WorkDir, ".cache"))
			return nil
		},
	})
}

func scriptsIn(t *testing.T, dir string) []string {
	t.Helper()
	files, err := filepath.Glob(dir + "/*.txtar")
	if err != nil || len(files) == 0 {
		t.Fatalf("there is no script in %s: %v", dir, err)
	}
	return files
}

func TestScripts(t *testing.T) { runScripts(t, scriptsIn(t, "testdata/script")) }
