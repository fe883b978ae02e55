//go:build integration && linux

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"
)

const mixed, slow = "testdata/mixed.hcl", "testdata/slow.hcl"

func TestCluster(t *testing.T) {
	p := clusterPrograms(t)
	wantMixed, wantSlow := p.local(t, mixed).figures(), p.local(t, slow).figures()
	test := func(name, config string, body func(*testing.T, *farm)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			body(t, p.farm(t, config))
		})
	}

	test("one to four workers", "", func(_ *testing.T, f *farm) {
		for range 4 {
			f.worker()
			f.run(mixed).gives(wantMixed)
			f.wantEmpty()
		}
	})
	test("two runs", "", func(t *testing.T, f *farm) {
		f.worker()
		f.worker()
		one, other := f.run(mixed), f.run(mixed, "--var", "seed=2")
		one.gives(wantMixed)
		other.gives(p.local(t, mixed, "--var", "seed=2").figures())
		f.wantEmpty()
	})
	test("payloads above the limit", "max_payload: 4KB", func(_ *testing.T, f *farm) {
		f.worker()
		f.run(mixed).gives(wantMixed)
		f.wantEmpty()
	})
	test("lots that share their states", "", func(t *testing.T, f *farm) {
		f.worker()
		f.worker("--slots", "2")
		flags := []string{"--var", "shocks=40000", "--target", "in_full"}
		f.run(mixed, flags...).gives(p.local(t, mixed, flags...).figures())
		f.wantEmpty()
	})
	test("a worker is killed", "", func(_ *testing.T, f *farm) {
		victim, _, run := f.worker(), f.worker(), f.run(slow)
		f.awaitTasks(victim, 2)
		time.Sleep(100 * time.Millisecond)
		victim.kill()
		run.gives(wantSlow)
		f.wantEmpty()
	})
	test("a task is delivered twice", "", func(_ *testing.T, f *farm) {
		sleeper, _, run := f.worker(), f.worker("--slots", "2"), f.run(slow)
		f.awaitTasks(sleeper, 1)
		time.Sleep(100 * time.Millisecond)
		sleeper.freeze(6 * time.Second)
		run.gives(wantSlow)
		f.run(slow).gives(wantSlow)
		f.wantEmpty()
	})
	test("the server is restarted", "", func(_ *testing.T, f *farm) {
		worker, run := f.worker(), f.run(slow)
		f.awaitTasks(worker, 3)
		f.process.kill()
		time.Sleep(time.Second)
		f.serve()
		run.gives(wantSlow)
		f.wantEmpty()
	})
	test("the server loses its store", "", func(t *testing.T, f *farm) {
		worker, run := f.worker(), f.run(slow)
		f.awaitTasks(worker, 3)
		f.process.kill()
		if err := os.RemoveAll(filepath.Join(f.dir, "store")); err != nil {
			t.Fatal(err)
		}
		f.serve()
		run.failsWith("the server has lost the run's stream")
		f.run(mixed).gives(wantMixed)
	})
	test("a run is cancelled", "", func(_ *testing.T, f *farm) {
		worker, run := f.worker(), f.run(slow)
		f.awaitTasks(worker, 2)
		_ = run.Process.Signal(os.Interrupt)
		run.failsWith("interrupt")
		f.wantEmpty()
	})
	test("a task keeps failing", "", func(_ *testing.T, f *farm) {
		f.worker()
		f.run(slow, "--var", "fault=exit").failsWith(`each time it is given trade "square", on the worker`)
		f.run(slow, "--var", "fault=error").failsWith("no calibration")
		f.wantEmpty()
	})
	test("no worker has the plugin", "", func(_ *testing.T, f *farm) {
		f.desk = f.t.TempDir()
		f.worker()
		f.desk = p.desk
		f.run(slow).failsWith("no worker has this krigo-plugin-desk")
		f.wantEmpty()
	})

	test("no worker has the environment", "", func(_ *testing.T, f *farm) {
		f.worker()
		f.run(slow, "--var", `env={SCALE="2"}`).failsWith("no worker has this krigo-plugin-desk")
		f.worker("--inherit-env", "HOME")
		f.run(slow, "--var", fmt.Sprintf("env={HOME=%q}", os.Getenv("HOME"))).gives(wantSlow)
	})
	test("workers keep leaving", "", func(_ *testing.T, f *farm) {
		worker, run := f.worker(), f.run(slow)
		for range 8 {
			time.Sleep(250 * time.Millisecond)
			_ = worker.Process.Signal(os.Interrupt)
			_ = worker.Wait()
			worker = f.worker()
		}
		run.gives(wantSlow)
		f.wantEmpty()
	})
}
