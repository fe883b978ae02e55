package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
)

// Run is one run's use of a cluster. It is a [host.Executor] that sends pricings and fits to workers.
type Run struct {
	*server
	id      string
	roll    *roll
	results jetstream.ConsumeContext
	sent    atomic.Int64
	lost    atomic.Bool
	waiting sync.Map      // channels, by the subject of the result
	room    chan struct{} // bounds the tasks on the server
	uploads uploads
	life    context.Context // until it is closed
	stop    context.CancelFunc
}

// Join connects a run to a cluster. Unless it fails, the caller must Close the run.
func Join(ctx context.Context, c Config) (*Run, error) {
	s, err := dial(ctx, c, "krigo run")
	if err != nil {
		return nil, err
	}
	r := &Run{server: s, id: rand.Text(), room: make(chan struct{}, 4096)}
	if err := r.open(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("the cluster at %s cannot take a run: %w", c, err), r.Close())
	}
	return r, nil
}

func (r *Run) open(ctx context.Context) (err error) {
	ctx, r.stop = context.WithCancel(ctx)
	r.life = ctx
	if r.roll, err = callRoll(ctx, r.conn); err != nil {
		return err
	}
	stream, err := r.js.CreateStream(ctx, jetstream.StreamConfig{
		Name: runPrefix + r.id, Subjects: []string{"krigo.result." + r.id + ".*"}, Retention: jetstream.WorkQueuePolicy,
	})
	if err != nil {
		return err
	}
	consumer, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{Durable: "run", AckWait: ackWait, InactiveThreshold: abandonAfter})
	if err != nil {
		return err
	}
	if _, err = r.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: runPrefix + r.id}); err != nil {
		return err
	}
	r.results, err = consumer.Consume(func(m jetstream.Msg) {
		if waiter, wanted := r.waiting.LoadAndDelete(m.Subject()); wanted { // and not a duplicate
			waiter.(chan jetstream.Msg) <- m
		}
		_ = m.Ack() // if this is lost, the result comes again
	}, jetstream.PullHeartbeat(heartbeat), jetstream.PullMaxMessages(32))
	go r.watch(ctx)
	r.roll.settle()
	return err
}

// Width returns the number of tasks that keeps all workers busy.
func (r *Run) Width() int {
	_, slots := r.roll.count()
	return 2 * slots
}

// Close removes the run's tasks and results from the server.
func (r *Run) Close() error {
	defer r.conn.Close()
	if r.stop(); r.results != nil {
		r.results.Stop()
	}
	ctx, cancel := context.WithTimeout(context.Background(), ackWait)
	defer cancel()
	if err := persist(ctx, func(ctx context.Context) error { return r.remove(ctx, r.id) }); err != nil {
		return fmt.Errorf("the run's tasks could not be removed from %s, and are left to a later run: %w", r.Config, err)
	}
	return nil
}

// Execute implements host.Executor. Calls that are quick, or that a run waits on one by one, stay local.
func (r *Run) Execute(ctx context.Context, t host.Task) error {
	if portable[t.Method] == nil {
		return host.Local{}.Execute(ctx, t)
	}
	if t.Plugin.Sum() == "" {
		return fmt.Errorf("the plugin %s is attached or has changed, so no worker can be known to have it", t.Plugin)
	}
	select {
	case r.room <- struct{}{}:
		defer func() { <-r.room }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	result, err := r.exchange(ctx, t)
	var data []byte
	if err == nil {
		defer r.discard(ctx, r.id, result.Headers().Get(objectHeader))
		data, err = r.body(ctx, r.id, result)
	}
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err != nil:
		return fmt.Errorf("the cluster at %s cannot serve %s: %w", r.Config, t.Who, err)
	case result.Headers().Get(faultHeader) != "":
		return faultFrom(result.Headers().Get(faultHeader), diag.PrintableLines(string(data)))
	}
	return proto.Unmarshal(data, t.Response)
}

func (r *Run) exchange(ctx context.Context, t host.Task) (jetstream.Msg, error) {
	number, result := r.sent.Add(1), make(chan jetstream.Msg, 1)
	awaited := fmt.Sprintf("krigo.result.%s.%d", r.id, number)
	r.waiting.Store(awaited, result)
	defer r.waiting.Delete(awaited)

	task := nats.NewMsg(fmt.Sprintf("krigo.task.%s.%s.%d", t.Plugin.Identity(), r.id, number))
	task.Header.Set(methodHeader, t.Method)
	task.Header.Set(whoHeader, url.QueryEscape(t.Who))
	request, shared, release, err := r.share(t.Request)
	defer release()
	if task.Header.Set(sharedHeader, shared); err == nil {
		task.Data, err = proto.Marshal(request)
	}
	if err == nil {
		err = r.send(ctx, r.id, task)
		defer r.discard(ctx, r.id, task.Header.Get(objectHeader))
	}
	for err == nil {
		select {
		case m := <-result:
			return m, nil
		case <-ctx.Done():
			err = context.Cause(ctx)
		case <-time.After(heartbeat):
			err = r.stillServed(t.Plugin)
		}
	}
	return nil, err
}

// stillServed returns an error if waiting for a plugin's tasks is of no use.
func (r *Run) stillServed(p *host.Plugin) error {
	if r.lost.Load() {
		return errors.New("the server has lost the run's stream, or has given the run up for dead")
	}
	if !r.roll.misses(p.Identity()) {
		return nil
	}
	if !r.conn.IsConnected() {
		return errors.New("the server has gone")
	}
	workers, _ := r.roll.count()
	return fmt.Errorf("no worker has this %s, whose SHA-256 is %s (workers that answer: %d). "+
		"Start one with the very same file. It needs the same imports too, if it is a script, the same contents in any files that it declares, and by --inherit-env just the variables that its block gives it", p, p.Sum(), workers)
}

// watch notices that results can no longer come: the server is back without its store, or the run
// was suspended for so long that its consumer lapsed.
func (r *Run) watch(ctx context.Context) {
	for pause(ctx, heartbeat) {
		_, err := r.js.Consumer(ctx, runPrefix+r.id, "run")
		r.lost.Store(errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound))
	}
}

// faultOf names the kind of an error, so that it means the same to the run as a local one would.
func faultOf(err error) string {
	if _, ok := errors.AsType[host.InputError](err); ok {
		return "input"
	}
	if _, ok := errors.AsType[*host.Crash](err); ok {
		return "crash"
	}
	if errors.Is(err, errors.ErrUnsupported) {
		return "unsupported"
	}
	return "other"
}

func faultFrom(kind, message string) error {
	switch kind {
	case "input":
		return host.InputError{Cause: errors.New(message)}
	case "crash":
		return &host.Crash{Message: message}
	case "unsupported":
		return fmt.Errorf("%w: %s", errors.ErrUnsupported, message)
	}
	return errors.New(message)
}
