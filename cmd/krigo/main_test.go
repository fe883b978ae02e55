//go:build unix

package main

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"krigo": main}) }

// TestScripts runs the real command on real workflows, with real plugin processes.
func TestScripts(t *testing.T) {
	root, _ := filepath.Abs("../..")
	bin, desk := t.TempDir(), t.TempDir()
	for dir, packages := range map[string]string{bin: "./cmd/...", desk: "./internal/plugintest/krigo-plugin-desk"} {
		build := exec.CommandContext(t.Context(), "go", "build", "-o", dir+"/", packages)
		build.Dir = root
		if output, err := build.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
	}
	testscript.Run(t, testscript.Params{
		Dir:           "testdata/script",
		UpdateScripts: os.Getenv("UPDATE") != "",
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, "KRIGO_PLUGIN_PATH="+bin, "BIN="+bin, "DESK="+desk, "ROOT="+root, "GORACE=atexit_sleep_ms=0")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "figure": figure, "await": await, "gone": gone},
	})
}

// exits CODE COMMAND… runs a command that must exit with the code. Its output is kept for figure.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
	if strings.Contains(ts.ReadFile("stderr"), "goroutine ") || code == failed && ts.ReadFile("stdout") != "" {
		ts.Fatalf("a failure must show neither a stack nor a figure")
	}
}

// figure PATH is|=|<|> WANT [TOLERANCE] checks the JSON that the last command printed. A path
// is keys and indices joined by dots, and starts in measures unless it starts with a dot. A
// number may be given by a path too.
func figure(ts *testscript.TestScript, _ bool, args []string) {
	var result map[string]any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &result))
	find := func(path string) (value any) {
		if x, err := strconv.ParseFloat(path, 64); err == nil {
			return x
		}
		if value = result["measures"]; path[0] == '.' {
			value, path = result, path[1:]
		}
		for key := range strings.SplitSeq(path, ".") {
			if i, err := strconv.Atoi(key); err == nil {
				value = value.([]any)[i]
			} else if value = value.(map[string]any)[key]; value == nil {
				ts.Fatalf("%s has no %s", path, key)
			}
		}
		return value
	}
	if args[1] == "is" {
		if got, _ := json.Marshal(find(args[0])); find(args[0]) != args[2] && string(got) != args[2] {
			ts.Fatalf("got %s", got)
		}
		return
	}
	got, want, tolerance := find(args[0]).(float64), find(args[2]).(float64), find(append(args, "0")[3]).(float64)
	if !map[string]bool{"=": math.Abs(got-want) <= tolerance, "<": got < want, ">": got > want}[args[1]] {
		ts.Fatalf("got %.12g against %.12g", got, want)
	}
}

func eventually(ts *testscript.TestScript, holds func() bool) {
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			ts.Fatalf("it never happened")
		}
	}
}

// await FILE waits until a file holds a line.
func await(ts *testscript.TestScript, _ bool, args []string) {
	eventually(ts, func() bool {
		data, _ := os.ReadFile(ts.MkAbs(args[0]))
		return strings.HasSuffix(string(data), "\n")
	})
}

// gone FILE waits until the processes whose ids are in a file have ended.
func gone(ts *testscript.TestScript, _ bool, args []string) {
	for id := range strings.FieldsSeq(ts.ReadFile(args[0])) {
		pid, err := strconv.Atoi(id)
		ts.Check(err)
		eventually(ts, func() bool {
			status, _ := os.ReadFile("/proc/" + id + "/stat") // a container may never reap an orphan
			return syscall.Kill(pid, 0) != nil || strings.Contains(string(status), ") Z ")
		})
	}
}
