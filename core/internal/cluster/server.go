// Package cluster sends tasks to workers through a NATS JetStream work queue. The server does the
// distribution and the redelivery.
//
// A task is a message on krigo.task.PLUGIN.RUN.NUMBER, where PLUGIN is a hash of a program and its environment.
// All workers that have those pull from one consumer. Each run has a stream for its results,
// on krigo.result.RUN.NUMBER, and a bucket for bodies that are too large for a message.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	taskStream   = "KRIGO_TASKS"
	runPrefix    = "KRIGO_RUN_" // of a run's stream, and of its bucket
	rollCall     = "krigo.workers"
	heartbeat    = time.Second
	ackWait      = 5 * heartbeat
	deliveries   = 6 // of a task, before it is given up
	abandonAfter = 5 * time.Minute
)

// The headers of tasks and results.
const (
	formatHeader = "Krigo-Format"
	methodHeader = "Krigo-Method"
	whoHeader    = "Krigo-Who"
	faultHeader  = "Krigo-Fault"  // if set, the body is a message
	objectHeader = "Krigo-Object" // if set, the body is in the bucket under this name
	sharedHeader = "Krigo-Shared" // if set, the rest of the request is in the bucket under this name

	format = "1"
)

// Config says how to reach a server.
type Config struct {
	URL                  string // it may hold a user and a password, or a token
	Credentials          string // a .creds file
	CA, Certificate, Key string // PEM files
}

// String returns the server's address without any credentials.
func (c Config) String() string {
	scheme, rest, found := strings.Cut(c.URL, "://")
	if !found {
		scheme, rest = "nats", c.URL
	}
	return scheme + "://" + rest[strings.LastIndexByte(rest, '@')+1:]
}

// server is a connection, which is made again for as long as it is needed.
type server struct {
	Config
	conn  *nats.Conn
	js    jetstream.JetStream
	tasks jetstream.Stream
}

func dial(ctx context.Context, c Config, name string) (s *server, err error) {
	options := []nats.Option{
		nats.Name(name), nats.MaxReconnects(-1), nats.ReconnectWait(heartbeat / 4), nats.Timeout(5 * time.Second), nats.PingInterval(10 * time.Second),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
		nats.UserInfo(os.Getenv("NATS_USER"), os.Getenv("NATS_PASSWORD")), nats.Token(os.Getenv("NATS_TOKEN")),
	}
	if c.Credentials != "" {
		options = append(options, nats.UserCredentials(c.Credentials))
	}
	if c.CA != "" {
		options = append(options, nats.RootCAs(c.CA))
	}
	if c.Certificate != "" || c.Key != "" {
		options = append(options, nats.ClientCert(c.Certificate, c.Key))
	}
	s = &server{Config: c}
	if s.conn, err = nats.Connect(c.URL, options...); err != nil {
		if _, malformed := errors.AsType[*url.Error](err); malformed { // its text repeats the address, password and all
			err = errors.New("the address is malformed. Escape any special character in a password, as %40 for @")
		}
		return nil, fmt.Errorf("cannot connect to the cluster at %s: %w", c, err)
	}
	if s.js, err = jetstream.New(s.conn); err == nil {
		err = s.ensureQueue(ctx)
	}
	if err != nil {
		s.conn.Close()
		return nil, fmt.Errorf("the server at %s gives no work queue: %w. It needs JetStream, as by nats-server -js", c, err)
	}
	if config := s.tasks.CachedInfo().Config; config.MaxAge > 0 || config.Discard != jetstream.DiscardNew {
		s.conn.Close()
		return nil, fmt.Errorf("the stream %s at %s could drop tasks. It must have no maximum age, and discard new messages rather than old", taskStream, c)
	}
	s.sweep(ctx)
	return s, nil
}

var queue = jetstream.StreamConfig{Name: taskStream, Subjects: []string{"krigo.task.>"}, Retention: jetstream.WorkQueuePolicy, Discard: jetstream.DiscardNew}

// ensureQueue leaves a queue that exists as it is, since an operator may have given it replicas or limits.
func (s *server) ensureQueue(ctx context.Context) (err error) {
	if s.tasks, err = s.js.Stream(ctx, taskStream); errors.Is(err, jetstream.ErrStreamNotFound) {
		s.tasks, err = s.js.CreateStream(ctx, queue)
	}
	return err
}

// sweep removes what killed runs have left. Their consumers have lapsed.
func (s *server) sweep(ctx context.Context) {
	for stream := range s.js.ListStreams(ctx, jetstream.WithStreamListSubject("krigo.result.>")).Info() {
		if run, ours := strings.CutPrefix(stream.Config.Name, runPrefix); ours && stream.State.Consumers == 0 && stream.TimeStamp.Sub(stream.Created) > abandonAfter {
			_ = s.remove(ctx, run) // the next sweep tries again
		}
	}
}

// remove deletes all that belongs to a run. Its stream goes last, since that is how a sweep finds it.
func (s *server) remove(ctx context.Context, run string) error {
	gone := func(err error) error {
		if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrBucketNotFound) {
			return nil
		}
		return err
	}
	if err := cmp.Or(s.tasks.Purge(ctx, jetstream.WithPurgeSubject("krigo.task.*."+run+".*")), gone(s.js.DeleteObjectStore(ctx, runPrefix+run))); err != nil {
		return err
	}
	return gone(s.js.DeleteStream(ctx, runPrefix+run))
}

// persist tries something until it works, for as long as the server may take to start again.
func persist(ctx context.Context, try func(context.Context) error) error {
	for deadline := time.Now().Add(patience); ; {
		attempt, cancel := context.WithTimeout(ctx, patience/3)
		err := try(attempt)
		cancel()
		if refusal, ok := errors.AsType[*jetstream.APIError](err); err == nil || errors.Is(err, errGone) || ok && refusal.Code < 500 || time.Now().After(deadline) {
			return err
		}
		if !pause(ctx, heartbeat/4) {
			return context.Cause(ctx)
		}
	}
}

// pause waits, and reports whether the context is still live.
func pause(ctx context.Context, length time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(length):
		return true
	}
}

// patience is how long the server, or all suitable workers, may be away.
const patience = 30 * time.Second

var errGone = errors.New("the run no longer wants it")

func (s *server) ended(ctx context.Context, run string) bool {
	_, err := s.js.Stream(ctx, runPrefix+run)
	return errors.Is(err, jetstream.ErrStreamNotFound)
}
