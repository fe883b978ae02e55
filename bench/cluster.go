package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/krigo-risk/krigo/internal/parallel"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// farm is a nats-server on loopback, and workers that end with it.
type farm struct {
	*harness
	address string
	ctx     context.Context
	running sync.WaitGroup
}

func (w *harness) withFarm(use func(*farm) ([]line, error)) ([]line, error) {
	server, buildErr := w.output("go", "tool", "-C", "tools/nats", "-n", "nats-server")
	store, storeErr := os.MkdirTemp(w.dir, "store")
	listener, err := new(net.ListenConfig).Listen(w.ctx, "tcp", "127.0.0.1:0")
	if err := errors.Join(buildErr, storeErr, err); err != nil {
		return nil, err
	}
	_ = listener.Close()
	ctx, stop := context.WithCancel(w.ctx)
	f := &farm{harness: w, address: listener.Addr().String(), ctx: ctx}
	defer f.running.Wait()
	defer stop()
	_, port, _ := net.SplitHostPort(f.address)
	if err := f.start("Server is ready", strings.TrimSpace(string(server)), "-js", "-a", "127.0.0.1", "-p", port, "-sd", store); err != nil {
		return nil, err
	}
	return use(f)
}

// start runs a program until it says that it is ready, and leaves it running.
func (f *farm) start(ready string, args ...string) error {
	command := exec.CommandContext(f.ctx, args[0], args[1:]...)
	stderr, err := command.StderrPipe()
	if err := errors.Join(err, command.Start()); err != nil {
		return err
	}
	defer f.running.Go(func() { _ = command.Wait() })
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		if strings.Contains(lines.Text(), ready) {
			return nil
		}
	}
	return fmt.Errorf("%s ended before it was ready", args[0])
}

func (f *farm) worker(prefix []string, flags ...string) error {
	return f.start("Ready", slices.Concat(prefix, []string{"bin/krigo", "worker", "--slots=1", "--cluster", f.address}, flags)...)
}

func (f *farm) run(args ...string) func() (timing, error) {
	return f.timed(tailES, append([]string{"bin/krigo", "run", "--no-cache", "--json", "--cluster", f.address}, args...)...)
}

func cluster(w *harness) (lines []line, err error) {
	for _, part := range []func(*farm) ([]line, error){twoWorkers, sleepingWorkers, saturation} {
		more, err := w.withFarm(part)
		if lines = append(lines, more...); err != nil {
			return nil, err
		}
	}
	return lines, nil
}

// twoWorkers leaves the server and the run to share the workers' two cores.
func twoWorkers(f *farm) ([]line, error) {
	if err := errors.Join(f.worker([]string{"taskset", "-c", "0"}), f.worker([]string{"taskset", "-c", "1"})); err != nil {
		return nil, err
	}
	var races []race
	for _, states := range []int{100_000, 10_000} {
		workflow := f.write(fmt.Sprint("cluster", states, ".hcl"), book()+shocks(states, ""))
		races = append(races, race{
			work: fmt.Sprintf("500 multi-asset options × %d states by two one-core workers", states), peerName: "two local cores", agree: within(0), target: 0.9,
			ours: f.run(workflow), peer: f.krigo(workflow, tailES, "taskset", "-c", "0,1"),
		})
	}
	return f.race(races...)
}

const sleepingBook = `
market {
  equity "A" {
    spot = 100
    vol  = 0.2
  }
}
portfolio "book" { table = [for i in range(%d) : { id = "t${i}", type = "power", underlying = "A" }] }
pricer "desk" "chosen" { pace = %g }`

// sleepingWorkers compares a whole run with the time that its pricer sleeps, shared out evenly.
func sleepingWorkers(f *farm) ([]line, error) {
	const workers, trades, states, pace = 32, 1000, 200_000, 4e-6
	plugins := filepath.Join(f.dir, "desk")
	_, err := f.output("go", "build", "-o", plugins+"/", "./internal/plugintest/krigo-plugin-desk")
	for i := 0; err == nil && i < workers; i++ {
		err = f.worker(nil, "--plugin-dir", plugins)
	}
	if err != nil {
		return nil, err
	}
	t, err := f.run("--plugin-dir", plugins, f.write("sleeping.hcl", fmt.Sprintf(sleepingBook, trades, pace)+shocks(states, "")))()
	const linear = trades * states * pace / workers
	return []line{{
		"32 workers whose pricer only sleeps", fmt.Sprintf("%.3g s", t.Seconds), fmt.Sprintf("linear: %.3g s", linear),
		fmt.Sprintf("%.0f%%", 100*linear/t.Seconds), "85%", linear >= 0.85*t.Seconds,
	}}, err
}

// saturation passes messages of two sizes through a work queue as fast as it takes them.
func saturation(f *farm) (lines []line, err error) {
	conn, err := nats.Connect(f.address)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	js, _ := jetstream.New(conn) // it has no options to refuse
	stream, err := js.CreateStream(f.ctx, jetstream.StreamConfig{Name: "bench", Retention: jetstream.WorkQueuePolicy})
	if err != nil {
		return nil, err
	}
	consumer, err := stream.CreateConsumer(f.ctx, jetstream.ConsumerConfig{Durable: "bench"})
	for size, count := 4000, 20_000; err == nil && size < 1e6; size, count = 200*size, count/20 {
		start, data := time.Now(), make([]byte, size)
		err = parallel.Each(parallel.Widen(f.ctx, func() int { return 16 }), count, func(ctx context.Context, _ int) error {
			if _, err := js.Publish(ctx, "bench", data); err != nil {
				return err
			}
			m, err := consumer.Next()
			if err != nil {
				return err
			}
			return m.Ack()
		})
		rate := float64(count) / time.Since(start).Seconds()
		lines = append(lines, line{fmt.Sprintf("messages of %d kB through one server", size/1000), fmt.Sprintf("%.0f a second", rate), "", fmt.Sprintf("%.0f MB/s", rate*float64(size)/1e6), "", true})
	}
	return lines, err
}
