package cluster

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"io"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/krigo-risk/krigo/internal/wire"
)

// headerRoom is the bytes that are left for a message's headers, besides the one that names who is called.
const headerRoom = 1024

// send publishes a message once, however often that is tried. A body that is too large for the server
// goes to the run's bucket.
func (s *server) send(ctx context.Context, run string, m *nats.Msg) error {
	m.Header.Set(formatHeader, format)
	if int64(len(m.Data)+len(m.Header.Get(whoHeader))) > s.conn.MaxPayload()-headerRoom {
		name, err := s.put(ctx, run, m.Data)
		m.Data = nil
		if err != nil {
			return err
		}
		m.Header.Set(objectHeader, name)
	}
	return retry(ctx, func(ctx context.Context) error {
		_, err := s.js.PublishMsg(ctx, m, jetstream.WithMsgID(m.Subject))
		if errors.Is(err, jetstream.ErrNoStreamResponse) && s.ended(ctx, run) {
			return errGone
		}
		return err
	})
}

// body returns what a message carries.
func (s *server) body(ctx context.Context, run string, m jetstream.Msg) ([]byte, error) {
	if name := m.Headers().Get(objectHeader); name != "" {
		return s.get(ctx, run, name)
	}
	return m.Data(), nil
}

// withBucket retries some use of a run's bucket. It returns errGone if the run has removed what is wanted.
func (s *server) withBucket(
	ctx context.Context, run string, use func(context.Context, jetstream.ObjectStore) error,
) error {
	return retry(ctx, func(ctx context.Context) error {
		bucket, err := s.js.ObjectStore(ctx, runPrefix+run)
		if err == nil {
			err = use(ctx, bucket)
		}
		if errors.Is(err, jetstream.ErrBucketNotFound) || errors.Is(err, jetstream.ErrObjectNotFound) {
			return errGone
		}
		return err
	})
}

// put stores some data in a run's bucket, under a new name.
func (s *server) put(ctx context.Context, run string, data []byte) (name string, err error) {
	chunkSize := uint32(min(s.conn.MaxPayload()/2, 512<<10))
	meta := jetstream.ObjectMeta{Name: rand.Text(), Opts: &jetstream.ObjectMetaOptions{ChunkSize: chunkSize}}
	return meta.Name, s.withBucket(ctx, run, func(ctx context.Context, bucket jetstream.ObjectStore) error {
		_, err := bucket.Put(ctx, meta, bytes.NewReader(data))
		return err
	})
}

func (s *server) get(ctx context.Context, run, name string) (data []byte, err error) {
	err = s.withBucket(ctx, run, func(ctx context.Context, bucket jetstream.ObjectStore) error {
		object, err := bucket.Get(ctx, name)
		if err != nil {
			return err
		}
		defer func() { _ = object.Close() }()
		data, err = io.ReadAll(io.LimitReader(object, wire.MaxMessage))
		return err
	})
	return data, err
}

// discard frees the room of an object, if there is one, which would otherwise be held until the run ends.
func (s *server) discard(ctx context.Context, run, name string) {
	if name == "" {
		return
	}
	if bucket, err := s.js.ObjectStore(ctx, runPrefix+run); err == nil {
		_ = bucket.Delete(ctx, name)
	}
}
