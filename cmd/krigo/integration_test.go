//go:build integration && linux

package main

import (
	"cmp"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// TestToolchains runs the scripts that need Go's tools, git or Python.
func TestToolchains(t *testing.T) {
	runScripts(t, scriptsIn(t, "testdata/integration"), toolchains(t)...)
}

// toolchains returns the environment in which a script finds Go's caches and Python.
func toolchains(t *testing.T) []string {
	python := cmp.Or(os.Getenv("PYTHON"), "/usr/bin/python3")
	env := []string{"PYTHON=" + python, "PYTHONDONTWRITEBYTECODE=1", "GOOS=" + runtime.GOOS, "GOARCH=" + runtime.GOARCH}
	for _, name := range []string{"GOCACHE", "GOMODCACHE", "GOPATH", "GOPROXY", "GONOSUMDB", "GOSUMDB", "GOFLAGS", "GOTOOLCHAIN", "CGO_ENABLED"} {
		env = append(env, name+"="+goSays(t, "env", name))
	}
	return env
}

func goSays(t *testing.T, args ...string) string {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), "go", args...).Output()
	if err != nil {
		t.Fatalf("go %v: %v", args, err)
	}
	return strings.TrimSpace(string(output))
}

// job is a process that the test has started, and that ends with it.
type job struct {
	*exec.Cmd
	t              *testing.T
	stdout, stderr transcript
}

type transcript struct {
	mutex sync.Mutex
	text  strings.Builder
}

func (t *transcript) Write(data []byte) (int, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.text.Write(data)
}

func (t *transcript) String() string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.text.String()
}

func start(t *testing.T, dir string, args ...string) *job {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	j := &job{Cmd: exec.CommandContext(ctx, args[0], args[1:]...), t: t}
	j.Dir, j.Stdout, j.Stderr = dir, &j.stdout, &j.stderr
	if err := j.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { cancel(); _ = j.Wait() })
	return j
}

func (j *job) kill() {
	_ = j.Process.Kill()
	_ = j.Wait()
}

func (j *job) freeze(length time.Duration) {
	_ = j.Process.Signal(syscall.SIGSTOP)
	time.Sleep(length)
	_ = j.Process.Signal(syscall.SIGCONT)
}

// figures waits for a run to succeed, and returns all of its result that does not depend on where it ran.
func (j *job) figures() any {
	j.t.Helper()
	var result struct{ Measures, Valuations, Checks, Warnings any }
	if err := cmp.Or(j.Wait(), json.Unmarshal([]byte(j.stdout.String()), &result)); err != nil {
		j.t.Fatalf("%v\n%s", err, &j.stderr)
	}
	return result
}

func (j *job) gives(want any) {
	j.t.Helper()
	if !reflect.DeepEqual(j.figures(), want) {
		j.t.Errorf("%v gave other figures", j.Args)
	}
}

func (j *job) failsWith(message string) {
	j.t.Helper()
	if _ = j.Wait(); j.ProcessState.ExitCode() != failed || !strings.Contains(j.stderr.String(), message) {
		j.t.Errorf("want exit code 1 and %q, got %v:\n%s", message, j.ProcessState, &j.stderr)
	}
}

func waitUntil(t *testing.T, what string, holds func() bool) {
	t.Helper()
	if !soon(holds) {
		t.Fatalf("it never happened that %s", what)
	}
}

func writeFile(t *testing.T, dir, name string, data []byte) string {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(dir, name)
}
