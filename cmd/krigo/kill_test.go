//go:build integration && linux

package main

import (
	"math/rand/v2"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/krigo-risk/krigo/internal/plugintest"
)

func TestAPluginKilledAtARandomMomentChangesNothing(t *testing.T) {
	args := []string{filepath.Join(build(t, "./cmd/..."), "krigo"), "run", "--no-cache", "--json", "testdata/mixed.hcl"}
	began := time.Now()
	want := start(t, "", args...).figures()
	length, random := time.Since(began), rand.New(rand.NewPCG(1, 2))
	for kills, runs := 0, 0; kills < 100; runs++ {
		if runs > 1000 {
			t.Fatalf("only %d plugins could be killed", kills)
		}
		run := start(t, "", args...)
		time.Sleep(time.Duration(random.Int64N(int64(length))))
		if plugins := plugintest.Children(run.Process.Pid); len(plugins) > 0 && syscall.Kill(plugins[random.IntN(len(plugins))], syscall.SIGKILL) == nil {
			kills++
		}
		run.gives(want)
	}
}
