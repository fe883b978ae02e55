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

type worker struct {
	*server
	slots     chan struct{}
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

	w, self := worker{s, make(chan struct{}, slots), &downloads{}}, presence{ID: rand.Text(), Slots: slots}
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
	if _, err := s.conn.Subscribe(rollCall, func(m *nats.Msg) { _ = m.Respond(answer) }); err != nil {
		return err
	}
	ready()
	for pause(ctx, heartbeat) {
		if s.conn.IsClosed() { // as it is when the server has withdrawn its credentials
			return fmt.Errorf("the cluster at %s has closed the connection: %w", c, s.conn.LastError())
		}
		if i := slices.IndexFunc(plugins, (*host.Plugin).Changed); i >= 0 {
			return fmt.Errorf("%s has changed, or a file that it depends on has, so this worker must be started again", plugins[i].Path)
		}
	}
	return nil
}

func (w worker) consumer(ctx context.Context, p *host.Plugin) (jetstream.Consumer, error) {
	return w.js.CreateOrUpdateConsumer(ctx, taskStream, jetstream.ConsumerConfig{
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
			_, _ = w.js.CreateStream(ctx, queue)
			_, _ = w.consumer(ctx, p)
		}
	}
}

func (w worker) handle(ctx context.Context, p *host.Plugin, m jetstream.Msg, executed chan<- struct{}) {
	parts := strings.Split(m.Subject(), ".")
	if len(parts) != 5 {
		_ = m.Term()
		close(executed)
		return
	}
	run, result := parts[3], nats.NewMsg("krigo.result."+parts[3]+"."+parts[4])
	working, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go w.beat(working, cancel, run, m)

	var err error
	result.Data, err = w.execute(working, p, run, m)
	if close(executed); err != nil && working.Err() == nil && !errors.Is(err, errGone) && !p.Changed() {
		machine, _ := os.Hostname()
		result.Header.Set(faultHeader, faultOf(err))
		result.Data, err = fmt.Appendf(nil, "on the worker %s, %v", machine, err), nil
	}
	if err == nil {
		err = w.send(working, run, result)
	}
	if err == nil || errors.Is(err, errGone) || errors.Is(context.Cause(working), errGone) || ctx.Err() != nil && w.handBack(run, m) {
		_ = m.Ack() // if this is lost the task is done again, to no harm
	} else {
		_ = m.Nak()
	}
}

// handBack queues a task afresh, since a worker that leaves must not count against it as one that died.
func (w worker) handBack(run string, m jetstream.Msg) bool {
	ctx, cancel := context.WithTimeout(context.Background(), heartbeat)
	defer cancel()
	if w.ended(ctx, run) {
		return true
	}
	_, err := w.js.PublishMsg(ctx, &nats.Msg{Subject: m.Subject(), Header: m.Headers(), Data: m.Data()}, jetstream.WithMsgID(rand.Text()))
	return err == nil
}

// beat tells the server that a task is in hand, and cancels it once its run has ended.
func (w worker) beat(ctx context.Context, cancel context.CancelCauseFunc, run string, m jetstream.Msg) {
	for pause(ctx, heartbeat) {
		_ = m.InProgress() // if these are lost, another worker gets the task too
		asking, done := context.WithTimeout(ctx, heartbeat)
		if w.ended(asking, run) {
			cancel(errGone)
		}
		done()
	}
}

func (w worker) execute(ctx context.Context, p *host.Plugin, run string, m jetstream.Msg) ([]byte, error) {
	if meta, err := m.Metadata(); err == nil && meta.NumDelivered > deliveries {
		return nil, fmt.Errorf("a task was given up after %d workers took it and gave no answer. It may take more memory than they have", deliveries)
	}
	data, err := w.body(ctx, run, m)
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
