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
	server  *server
	id      string
	roster  *roster
	results jetstream.ConsumeContext
	sent    atomic.Int64  // tasks so far, which gives each its number
	lost    atomic.Bool   // results can no longer come
	waiting sync.Map      // channels, by the subject of the result
	queued  chan struct{} // holds a token for each task on the server
	uploads uploads
	life    context.Context // until it is closed
	stop    context.CancelFunc
}

// maxQueued bounds the tasks that one run has on the server.
const maxQueued = 4096

// Join connects a run to a cluster. Unless it fails, the caller must Close the run.
func Join(ctx context.Context, c Config) (*Run, error) {
	s, err := dial(ctx, c, "krigo run")
	if err != nil {
		return nil, err
	}
	r := &Run{server: s, id: rand.Text(), queued: make(chan struct{}, maxQueued)}
	if err := r.open(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("the cluster at %s cannot take a run: %w", c, err), r.Close())
	}
	return r, nil
}

// open makes the run's stream of results and its bucket, and starts to listen.
func (r *Run) open(ctx context.Context) (err error) {
	ctx, r.stop = context.WithCancel(ctx)
	r.life = ctx
	r.roster, err = startRoster(ctx, r.server.conn)
	if err != nil {
		return err
	}
	stream, err := r.server.js.CreateStream(ctx, jetstream.StreamConfig{
		Name:      runPrefix + r.id,
		Subjects:  []string{"krigo.result." + r.id + ".*"},
		Retention: jetstream.WorkQueuePolicy,
	})
	if err != nil {
		return err
	}
	consumer, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Durable:           "run",
		AckWait:           ackWait,
		InactiveThreshold: abandonAfter, // its lapse is how a killed run is known
	})
	if err != nil {
		return err
	}
	_, err = r.server.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: runPrefix + r.id})
	if err != nil {
		return err
	}
	r.results, err = consumer.Consume(r.deliver, jetstream.PullHeartbeat(heartbeat), jetstream.PullMaxMessages(32))
	go r.watch(ctx)
	r.roster.awaitFirstAnswers()
	return err
}

// deliver hands a result to the call that waits for it. None waits for a duplicate.
func (r *Run) deliver(result jetstream.Msg) {
	waiter, wanted := r.waiting.LoadAndDelete(result.Subject())
	if wanted {
		waiter.(chan jetstream.Msg) <- result
	}
	_ = result.Ack() // if this is lost, the result comes again
}

// Width returns the number of tasks that keeps all workers busy.
func (r *Run) Width() int {
	_, slots := r.roster.count()
	return 2 * slots
}

// Close removes the run's tasks and results from the server.
func (r *Run) Close() error {
	defer r.server.conn.Close()
	r.stop()
	if r.results != nil {
		r.results.Stop()
	}
	ctx, cancel := context.WithTimeout(context.Background(), ackWait)
	defer cancel()
	remove := func(ctx context.Context) error { return r.server.remove(ctx, r.id) }
	if err := retry(ctx, remove); err != nil {
		return fmt.Errorf("the run's tasks could not be removed from %s, and are left to a later run: %w",
			r.server.config, err)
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
	case r.queued <- struct{}{}:
		defer func() { <-r.queued }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	result, err := r.exchange(ctx, t)
	var data []byte
	if err == nil {
		defer r.server.discard(ctx, r.id, result.Headers().Get(objectHeader))
		data, err = r.server.body(ctx, r.id, result)
	}
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err != nil:
		return fmt.Errorf("the cluster at %s cannot serve %s: %w", r.server.config, t.Who, err)
	case result.Headers().Get(errorHeader) != "":
		return errorOfKind(result.Headers().Get(errorHeader), diag.PrintableLines(string(data)))
	}
	return proto.Unmarshal(data, t.Response)
}

// exchange queues a task, and waits for its result.
func (r *Run) exchange(ctx context.Context, t host.Task) (jetstream.Msg, error) {
	number := r.sent.Add(1)
	result := make(chan jetstream.Msg, 1)
	awaited := fmt.Sprintf("krigo.result.%s.%d", r.id, number)
	r.waiting.Store(awaited, result)
	defer r.waiting.Delete(awaited)

	request, shared, release, err := r.share(t.Request)
	defer release()
	if err != nil {
		return nil, err
	}
	task := nats.NewMsg(fmt.Sprintf("krigo.task.%s.%s.%d", t.Plugin.Identity(), r.id, number))
	task.Header.Set(methodHeader, t.Method)
	task.Header.Set(whoHeader, url.QueryEscape(t.Who))
	task.Header.Set(sharedHeader, shared)
	task.Data, err = proto.Marshal(request)
	if err != nil {
		return nil, err
	}
	err = r.server.send(ctx, r.id, task)
	defer r.server.discard(ctx, r.id, task.Header.Get(objectHeader))
	if err != nil {
		return nil, err
	}

	for {
		select {
		case m := <-result:
			return m, nil
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(heartbeat):
			if err := r.stillServed(t.Plugin); err != nil {
				return nil, err
			}
		}
	}
}

// stillServed returns an error if waiting for a plugin's tasks is of no use.
func (r *Run) stillServed(p *host.Plugin) error {
	if r.lost.Load() {
		return errors.New("the server has lost the run's stream, or has given the run up for dead")
	}
	if !r.roster.lacks(p.Identity()) {
		return nil
	}
	if !r.server.conn.IsConnected() {
		return errors.New("the server has gone")
	}
	workers, _ := r.roster.count()
	return fmt.Errorf("no worker has this %s, whose SHA-256 is %s (workers that answer: %d). "+
		"Start one with the very same file. It needs the same imports too, if it is a script, "+
		"the same contents in any files that it declares, "+
		"and by --inherit-env just the variables that its block gives it", p, p.Sum(), workers)
}

// watch notices that results can no longer come: the server is back without its store, or the run
// was suspended for so long that its consumer lapsed.
func (r *Run) watch(ctx context.Context) {
	for pause(ctx, heartbeat) {
		_, err := r.server.js.Consumer(ctx, runPrefix+r.id, "run")
		r.lost.Store(errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound))
	}
}
