package cluster

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// maxOutage is how long the server, or all suitable workers, may be away.
const maxOutage = 30 * time.Second

var errGone = errors.New("the run no longer wants it")

// retry tries something until it works, for as long as the server may take to start again.
func retry(ctx context.Context, try func(context.Context) error) error {
	deadline := time.Now().Add(maxOutage)
	for {
		attempt, cancel := context.WithTimeout(ctx, maxOutage/3)
		err := try(attempt)
		cancel()
		if err == nil || isPermanent(err) || time.Now().After(deadline) {
			return err
		}
		if !pause(ctx, heartbeat/4) {
			return context.Cause(ctx)
		}
	}
}

// isPermanent reports whether trying again is of no use. JetStream's codes are those of HTTP, and a full
// stream answers 503.
func isPermanent(err error) bool {
	refusal, refused := errors.AsType[*jetstream.APIError](err)
	return errors.Is(err, errGone) || refused && refusal.Code < 500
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
