//go:build integration && linux

package main

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// programs are those that a test of the cluster runs.
type programs struct{ krigo, desk, server string }

func clusterPrograms(t *testing.T) programs {
	return programs{
		filepath.Join(build(t, "./cmd/..."), "krigo"), build(t, "./internal/plugintest/krigo-plugin-desk"),
		goSays(t, "tool", "-C", filepath.Join(root, "tools/nats"), "-n", "nats-server"),
	}
}

// farm is a nats-server of the test's own, on loopback.
type farm struct {
	programs
	t            *testing.T
	dir, address string
	process      *job
}

func (p programs) farm(t *testing.T, config string) *farm {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	f := &farm{programs: p, t: t, dir: t.TempDir(), address: listener.Addr().String()}
	_ = listener.Close()
	writeFile(t, f.dir, "nats.conf", fmt.Appendf(nil, "listen: %s\njetstream { store_dir: store }\n%s\n", f.address, config))
	f.serve()
	return f
}

func (f *farm) serve() {
	f.process = start(f.t, f.dir, f.server, "-c", "nats.conf")
	waitUntil(f.t, "the server was ready", func() bool { return strings.Contains(f.process.stderr.String(), "Server is ready") })
}

// worker starts one in a folder of its own. Flags override those that reach the farm.
func (f *farm) worker(flags ...string) *job {
	w := start(f.t, f.t.TempDir(), slices.Concat([]string{f.krigo, "worker", "--cluster", f.address, "--slots", "1", "--plugin-dir", f.desk}, flags)...)
	waitUntil(f.t, "a worker was ready", func() bool { return strings.Contains(w.stderr.String(), "Ready") })
	return w
}

// local starts a run without a cluster, unless the flags name one.
func (p programs) local(t *testing.T, workflow string, flags ...string) *job {
	path, _ := filepath.Abs(workflow)
	return start(t, t.TempDir(), slices.Concat([]string{p.krigo, "run", "--no-cache", "--json", "--plugin-dir", p.desk, path}, flags)...)
}

func (f *farm) run(workflow string, flags ...string) *job {
	return f.local(f.t, workflow, append([]string{"--cluster", f.address}, flags...)...)
}

// awaitTasks waits until a worker has finished so many tasks of slow.hcl.
func (f *farm) awaitTasks(worker *job, n int) {
	waitUntil(f.t, "a worker priced", func() bool {
		log, _ := os.ReadFile(filepath.Join(worker.Dir, "log"))
		return strings.Count(string(log), "\n") >= n
	})
}

// inspect returns the streams on the server, and the state of the queue.
func (f *farm) inspect() (streams []string, queue jetstream.StreamState) {
	conn, err := nats.Connect(f.address)
	if err != nil {
		f.t.Fatal(err)
	}
	defer conn.Close()
	js, _ := jetstream.New(conn)
	for stream := range js.ListStreams(f.t.Context()).Info() {
		if streams = append(streams, stream.Config.Name); stream.Config.Name == "KRIGO_TASKS" {
			queue = stream.State
		}
	}
	return streams, queue
}

func (f *farm) wantEmpty() {
	f.t.Helper()
	if streams, queue := f.inspect(); len(streams) != 1 || queue.Msgs != 0 || queue.LastSeq == 0 {
		f.t.Errorf("the server has the streams %v, and %d tasks left of %d", streams, queue.Msgs, queue.LastSeq)
	}
}
