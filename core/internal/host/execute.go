package host

import (
	"context"
	"errors"
	"fmt"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/core/internal/diag"
)

// Task is one call to a plugin. It holds all that its answer depends on, so it may be repeated,
// cached, or sent to another machine.
type Task struct {
	Plugin            *Plugin
	Who               string // what is called, for messages
	Method            string // as gRPC names it
	Request, Response proto.Message

	SingleThreaded bool
	Secret         bool // the response may repeat a sensitive setting
}

// SmallBatch is the most states that a proxy's training or its audit is taken to price at once.
const SmallBatch = 2048

// Executor carries out tasks.
type Executor interface {
	// Execute fills in the task's response. Its error may be an [InputError] or a [*Crash], or
	// wrap [errors.ErrUnsupported].
	Execute(ctx context.Context, task Task) error
}

// InputError says that a call failed as the user's input is at fault.
type InputError struct{ Cause error }

func (e InputError) Error() string { return e.Cause.Error() }

// Crash says that a plugin's process died.
type Crash struct{ Message string }

func (c *Crash) Error() string { return c.Message }

func isCrash(err error) bool {
	_, ok := errors.AsType[*Crash](err)
	return ok
}

// attempts is how often a call is made before a crash is put down to it.
const attempts = 4

// Local executes tasks in the plugins' own processes, and starts those again if they die.
type Local struct{}

// Execute implements Executor. A crash takes with it every call that shares the process, so each of
// those is then repeated in a process that has no other.
func (Local) Execute(ctx context.Context, t Task) (err error) {
	var free chan *processSlot
	if t.SingleThreaded {
		free = t.Plugin.pool
	}
	for range attempts {
		err = t.attempt(ctx, free)
		if !isCrash(err) {
			break
		}
		free = t.Plugin.spare
	}
	return err
}

// attempt makes the call once. It waits for one of some free slots, and has that to itself; if free is
// nil, it shares the first slot with other calls.
func (t Task) attempt(ctx context.Context, free chan *processSlot) error {
	slot := t.Plugin.sharedSlot()
	if free != nil {
		select {
		case slot = <-free:
			defer func() { free <- slot }()
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	c, err := slot.connection(ctx)
	if err != nil {
		return err
	}
	err = c.await(ctx, t.Who, func() error { return c.conn.Invoke(ctx, t.Method, t.Request, t.Response) })
	if t.SingleThreaded && ctx.Err() != nil { // it may still be at work, and so cannot take another call
		_ = c.process.Kill(ctx)
	}
	return err
}

// await runs a call to who, ends the process if that takes too long, and explains any failure.
func (c *connection) await(ctx context.Context, who string, call func() error) error {
	var timer *time.Timer
	if c.plugin.Timeout > 0 {
		timer = time.AfterFunc(c.plugin.Timeout, func() { _ = c.process.Kill(ctx) })
	}
	err := call()
	timedOut := false
	if timer != nil {
		timedOut = !timer.Stop()
	}
	switch {
	case err == nil:
		c.process.output.noteAnswer()
		return c.plugin.checkFiles() // the answer may come from contents other than those that were hashed
	case ctx.Err() != nil:
		return context.Cause(ctx)
	default:
		return c.explain(status.Convert(err), who, timedOut)
	}
}

// explain turns the status of a failed call into an error for the user.
func (c *connection) explain(failure *status.Status, who string, timedOut bool) error {
	// The plugin's own answers have one of three codes. Any other comes from gRPC.
	message := diag.Printable(failure.Message())
	switch failure.Code() {
	case codes.InvalidArgument:
		return InputError{errors.New(who + ": " + message)}
	case codes.Unimplemented:
		return fmt.Errorf("%s: %w: %s", who, errors.ErrUnsupported, message)
	case codes.Unknown:
		return errors.New(who + " failed: " + message)
	default: // what became of the process says why
	}

	ended := c.process.endsWithin(stopTimeout)
	p, output := c.plugin, c.process.output.quote()
	switch {
	case !ended:
		return fmt.Errorf("the plugin %s did not answer a call to %s: %s.%s", p, who, message, output)
	case timedOut:
		return fmt.Errorf("the plugin %s did not answer a call to %s in %v, and was ended. "+
			"If it is only slow, raise its timeout.%s", p, who, p.Timeout, output)
	case c.process.output.flooded():
		return fmt.Errorf("the plugin %s printed over %d MiB during a call to %s, and was ended.%s",
			p, floodBytes>>20, who, output)
	default:
		state := c.process.cmd.ProcessState
		return &Crash{fmt.Sprintf("the plugin %s died (%s) during a call to %s.%s", p, state, who, output)}
	}
}
