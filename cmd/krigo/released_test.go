//go:build integration && linux

package main

import (
	"os/exec"
	"path/filepath"
	"testing"
)

// releases are the commits whose programs, workflows, plugins and stored files must keep working.
var releases = []string{"4f9da17"}

// TestReleases needs a clone that has their history.
func TestReleases(t *testing.T) {
	apidiff := goSays(t, "tool", "-C", root+"/tools/api", "-n", "apidiff")
	for _, commit := range releases {
		t.Run(commit, func(t *testing.T) {
			source := checkOut(t, commit)
			programs := t.TempDir()
			goSays(t, "build", "-C", source, "-ldflags=-s -w", "-o", programs+"/", "./cmd/...")
			env := append(toolchains(t), "RELEASE="+source, "RELEASE_BIN="+programs, "APIDIFF="+apidiff)

			// The release's own tests of its examples: its workflows, and its plugins on its SDKs.
			own := filepath.Join(source, "cmd/krigo/testdata")
			scripts := append(scriptsIn(t, "testdata/released"), own+"/script/examples.txtar", own+"/integration/examples.txtar")
			runScripts(t, scripts, append(env, "ROOT="+source, "TODAY="+root)...)
		})
	}
}

// checkOut returns a new folder with the files of a commit.
func checkOut(t *testing.T, commit string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	archive := filepath.Join(t.TempDir(), "source.tar")
	for _, args := range [][]string{
		{"git", "-C", root, "archive", "--output", archive, commit},
		{"tar", "-xf", archive, "-C", dir},
	} {
		if output, err := exec.CommandContext(t.Context(), args[0], args[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", args, err, output)
		}
	}
	return dir
}
