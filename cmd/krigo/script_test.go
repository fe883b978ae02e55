//go:build unix

package main

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

// commands are what scripts have besides testscript's own.
var commands = map[string]func(*testscript.TestScript, bool, []string){
	"exits": exits, "figure": figure, "await": await, "gone": gone, "replace": replace, "setenv": setenv,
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
	if strings.Contains(ts.ReadFile("stderr"), "goroutine ") {
		ts.Fatalf("a failure must show no stack")
	}
	if output := ts.ReadFile("stdout"); code == failed && slices.Contains(args, "run") && output != "" && !strings.Contains(strings.ToLower(output), "partial") {
		ts.Fatalf("a failed run must mark its figures as partial")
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

// soon waits for something to hold, and reports whether it did.
func soon(holds func() bool) bool {
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

func eventually(ts *testscript.TestScript, holds func() bool) {
	if !soon(holds) {
		ts.Fatalf("it never happened")
	}
}

// await FILE [LINES] waits until a file holds so many lines, or one.
func await(ts *testscript.TestScript, _ bool, args []string) {
	eventually(ts, func() bool {
		data, _ := os.ReadFile(ts.MkAbs(args[0]))
		lines, _ := strconv.Atoi(append(args, "1")[1])
		return strings.Count(string(data), "\n") >= lines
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

// replace FILE OLD NEW edits a file, which must hold the old text.
func replace(ts *testscript.TestScript, _ bool, args []string) {
	text := ts.ReadFile(args[0])
	if !strings.Contains(text, args[1]) {
		ts.Fatalf("%s does not hold that", args[0])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.ReplaceAll(text, args[1], args[2])), 0o600))
}

// setenv FILE sets the variables that a file lists as NAME=VALUE.
func setenv(ts *testscript.TestScript, _ bool, args []string) {
	for line := range strings.Lines(ts.ReadFile(args[0])) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		ts.Setenv(name, value)
	}
}
