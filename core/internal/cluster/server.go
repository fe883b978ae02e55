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
	taskStream    = "KRIGO_TASKS"
	runPrefix     = "KRIGO_RUN_"    // of a run's stream, and of its bucket
	rosterSubject = "krigo.workers" // where a run asks which workers there are
	heartbeat     = time.Second
	ackWait       = 5 * heartbeat   // of silence, after which a worker counts as dead
	maxDeliveries = 6               // of a task, before it is given up
	abandonAfter  = 5 * time.Minute // of silence, after which a run does
)

// The headers of tasks and results.
const (
	formatHeader = "Krigo-Format"
	methodHeader = "Krigo-Method"
	whoHeader    = "Krigo-Who"
	errorHeader  = "Krigo-Fault"  // if set, the body is a message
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
	config Config
	conn   *nats.Conn
	js     jetstream.JetStream
	tasks  jetstream.Stream
}

// dial connects to a server under a name, makes sure of its work queue, and clears away what dead runs left.
func dial(ctx context.Context, c Config, name string) (*server, error) {
	conn, err := nats.Connect(c.URL, c.options(name)...)
	if _, malformed := errors.AsType[*url.Error](err); malformed { // its text repeats the address, password and all
		err = errors.New("the address is malformed. Escape any special character in a password, as %40 for @")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot connect to the cluster at %s: %w", c, err)
	}
	s := &server{config: c, conn: conn}
	s.js, err = jetstream.New(conn)
	if err == nil {
		err = s.ensureQueue(ctx)
	}
	if err != nil {
		conn.Close()
		return nil, fmt.Errorf("the server at %s gives no work queue: %w. "+
			"It needs JetStream, as by nats-server -js", c, err)
	}
	if config := s.tasks.CachedInfo().Config; config.MaxAge > 0 || config.Discard != jetstream.DiscardNew {
		conn.Close()
		return nil, fmt.Errorf("the stream %s at %s could drop tasks. "+
			"It must have no maximum age, and discard new messages rather than old", taskStream, c)
	}
	s.sweep(ctx)
	return s, nil
}

func (c Config) options(name string) []nats.Option {
	options := []nats.Option{
		nats.Name(name),
		nats.MaxReconnects(-1), // without end
		nats.ReconnectWait(heartbeat / 4),
		nats.Timeout(5 * time.Second),
		nats.PingInterval(10 * time.Second),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}), // the default prints to standard error
		nats.UserInfo(os.Getenv("NATS_USER"), os.Getenv("NATS_PASSWORD")),
		nats.Token(os.Getenv("NATS_TOKEN")),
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
	return options
}

// queue is the stream of tasks. When it is full it refuses new ones, and drops none.
var queue = jetstream.StreamConfig{
	Name:      taskStream,
	Subjects:  []string{"krigo.task.>"},
	Retention: jetstream.WorkQueuePolicy,
	Discard:   jetstream.DiscardNew,
}

// ensureQueue leaves a queue that exists as it is, since an operator may have given it replicas or limits.
func (s *server) ensureQueue(ctx context.Context) (err error) {
	s.tasks, err = s.js.Stream(ctx, taskStream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		s.tasks, err = s.js.CreateStream(ctx, queue)
	}
	return err
}

// sweep removes what killed runs have left. Their consumers have lapsed.
func (s *server) sweep(ctx context.Context) {
	for stream := range s.js.ListStreams(ctx, jetstream.WithStreamListSubject("krigo.result.>")).Info() {
		run, ours := strings.CutPrefix(stream.Config.Name, runPrefix)
		age := stream.TimeStamp.Sub(stream.Created) // by the server's clock
		if ours && stream.State.Consumers == 0 && age > abandonAfter {
			_ = s.remove(ctx, run) // the next sweep tries again
		}
	}
}

// remove deletes all that belongs to a run. Its stream goes last, since that is how a sweep finds it.
func (s *server) remove(ctx context.Context, run string) error {
	tasksErr := s.tasks.Purge(ctx, jetstream.WithPurgeSubject("krigo.task.*."+run+".*"))
	bucketErr := s.js.DeleteObjectStore(ctx, runPrefix+run)
	if err := cmp.Or(tasksErr, ignoreNotFound(bucketErr)); err != nil {
		return err
	}
	return ignoreNotFound(s.js.DeleteStream(ctx, runPrefix+run))
}

func ignoreNotFound(err error) error {
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrBucketNotFound) {
		return nil
	}
	return err
}

// ended reports whether a run has removed its stream.
func (s *server) ended(ctx context.Context, run string) bool {
	_, err := s.js.Stream(ctx, runPrefix+run)
	return errors.Is(err, jetstream.ErrStreamNotFound)
}
