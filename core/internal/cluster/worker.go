package cluster

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
)

// worker takes tasks from the queue, and executes them in its own plugins.
type worker struct {
	server    *server
	slots     chan struct{} // holds a token for each task that a plugin is at work on
	downloads *downloads
}

// Work takes tasks for some started plugins, so many at a time, until the context ends. It calls
// ready once it can be given any.
func Work(ctx context.Context, c Config, plugins []*host.Plugin, slots int, ready func()) error {
	s, err := dial(ctx, c, "krigo worker")
	if err != nil {
		return err
	}
	defer s.conn.Close()
	defer func() { _ = s.conn.FlushTimeout(heartbeat) }() // tasks that were handed back
	var pulling sync.WaitGroup
	defer pulling.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	w := worker{server: s, slots: make(chan struct{}, slots), downloads: &downloads{}}
	self := workerInfo{ID: rand.Text(), Slots: slots}
	for _, p := range plugins {
		consumer, err := w.consumer(ctx, p)
		if err != nil {
			return fmt.Errorf("the cluster at %s gives no tasks: %w", c, err)
		}
		self.Plugins = append(self.Plugins, p.Identity())
		for range slots {
			pulling.Go(func() { w.pull(ctx, p, consumer) })
		}
	}
	answer, _ := json.Marshal(self) // it is plain text and numbers
	if _, err := s.conn.Subscribe(rosterSubject, func(m *nats.Msg) { _ = m.Respond(answer) }); err != nil {
		return err
	}
	ready()
	for pause(ctx, heartbeat) {
		if s.conn.IsClosed() { // as it is when the server has withdrawn its credentials
			return fmt.Errorf("the cluster at %s has closed the connection: %w", c, s.conn.LastError())
		}
		if i := slices.IndexFunc(plugins, (*host.Plugin).Changed); i >= 0 {
			return fmt.Errorf("%s has changed, or a file that it depends on has, so this worker must be started again",
				plugins[i].Path)
		}
	}
	return nil
}

// consumer returns the queue's tasks for a plugin. All workers that have the plugin share it.
func (w worker) consumer(ctx context.Context, p *host.Plugin) (jetstream.Consumer, error) {
	return w.server.js.CreateOrUpdateConsumer(ctx, taskStream, jetstream.ConsumerConfig{
		Durable: p.Identity(), FilterSubject: "krigo.task." + p.Identity() + ".>",
		AckWait: ackWait, MaxAckPending: -1, MaxWaiting: 1 << 16, InactiveThreshold: time.Hour,
	})
}

// pull takes one task at a time, so that none waits here while another worker is idle. It asks for
// the next while the last one's result is on its way.
func (w worker) pull(ctx context.Context, p *host.Plugin, consumer jetstream.Consumer) {
	var handling sync.WaitGroup
	defer handling.Wait()
	for ctx.Err() == nil && !p.Changed() {
		waiting, cancel := context.WithTimeout(ctx, ackWait)
		m, err := consumer.Next(jetstream.FetchContext(waiting))
		cancel()
		switch {
		case err == nil:
			executed := make(chan struct{})
			handling.Go(func() { w.handle(ctx, p, m, executed) })
			<-executed
		case ctx.Err() == nil && !errors.Is(err, nats.ErrTimeout): // the server is away, or has come back empty
			time.Sleep(heartbeat / 4)
			_, _ = w.server.js.CreateStream(ctx, queue)
			_, _ = w.consumer(ctx, p)
		}
	}
}

// handle executes a task and publishes its result. It closes executed between the two.
func (w worker) handle(ctx context.Context, p *host.Plugin, m jetstream.Msg, executed chan<- struct{}) {
	parts := strings.Split(m.Subject(), ".") // krigo.task.PLUGIN.RUN.NUMBER
	if len(parts) != 5 {
		_ = m.Term()
		close(executed)
		return
	}
	run, number := parts[3], parts[4]
	result := nats.NewMsg("krigo.result." + run + "." + number)
	working, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go w.keepAlive(working, cancel, run, m)

	var err error
	result.Data, err = w.execute(working, p, run, m)
	close(executed)
	// An error is the task's own, and so is its result, unless the run has ended or this worker is leaving.
	if err != nil && working.Err() == nil && !errors.Is(err, errGone) && !p.Changed() {
		machine, _ := os.Hostname()
		result.Header.Set(errorHeader, errorKind(err))
		result.Data = fmt.Appendf(nil, "on the worker %s, %v", machine, err)
		err = nil
	}
	if err == nil {
		err = w.server.send(working, run, result)
	}

	settled := err == nil || errors.Is(err, errGone) || errors.Is(context.Cause(working), errGone)
	if !settled && ctx.Err() != nil {
		settled = w.handBack(run, m)
	}
	if settled {
		_ = m.Ack() // if this is lost the task is done again, to no harm
	} else {
		_ = m.Nak()
	}
}

// handBack queues a task afresh, since a worker that leaves must not count against it as one that died.
func (w worker) handBack(run string, m jetstream.Msg) bool {
	ctx, cancel := context.WithTimeout(context.Background(), heartbeat)
	defer cancel()
	if w.server.ended(ctx, run) {
		return true
	}
	again := &nats.Msg{Subject: m.Subject(), Header: m.Headers(), Data: m.Data()}
	_, err := w.server.js.PublishMsg(ctx, again, jetstream.WithMsgID(rand.Text())) // its old ID would be a duplicate
	return err == nil
}

// keepAlive tells the server that a task is in hand, and cancels it once its run has ended.
func (w worker) keepAlive(ctx context.Context, cancel context.CancelCauseFunc, run string, m jetstream.Msg) {
	for pause(ctx, heartbeat) {
		_ = m.InProgress() // if these are lost, another worker gets the task too
		asking, done := context.WithTimeout(ctx, heartbeat)
		if w.server.ended(asking, run) {
			cancel(errGone)
		}
		done()
	}
}

// execute fetches a task, checks it, and returns the plugin's response once a slot is free.
func (w worker) execute(ctx context.Context, p *host.Plugin, run string, m jetstream.Msg) ([]byte, error) {
	if meta, err := m.Metadata(); err == nil && meta.NumDelivered > maxDeliveries {
		return nil, fmt.Errorf("a task was given up after %d workers took it and gave no answer. "+
			"It may take more memory than they have", maxDeliveries)
	}
	data, err := w.server.body(ctx, run, m)
	if err != nil {
		return nil, err
	}
	shared, err := w.shared(ctx, run, m.Headers().Get(sharedHeader))
	if err != nil {
		return nil, err
	}
	task, err := admit(p, m.Headers(), data, shared)
	if err != nil {
		return nil, fmt.Errorf("a task is invalid: %w", err)
	}
	who, _ := url.QueryUnescape(m.Headers().Get(whoHeader))
	task.Who = diag.Printable(who)
	select {
	case w.slots <- struct{}{}:
		defer func() { <-w.slots }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	if err := (host.Local{}).Execute(ctx, task); err != nil {
		return nil, err
	}
	return proto.Marshal(task.Response)
}
