package host

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/internal/wire"
)

// A plugin has as long to start as to answer a call, within these bounds.
const (
	minStartTimeout = 5 * time.Second
	maxStartTimeout = 30 * time.Second
)

// start runs a process of the plugin, if that is still what was checked, and waits for its handshake.
func (c *connection) start(ctx context.Context) error {
	p := c.plugin
	if err := p.checkUnchanged(); err != nil {
		return err
	}
	var program *os.File
	if p.Locked != "" {
		var err error
		program, err = p.openLocked()
		if err != nil {
			return err
		}
		defer program.Close()
	}
	c.client = plugin.NewClient(c.clientConfig(program))

	limit := maxStartTimeout
	if p.Timeout > 0 {
		limit = min(limit, max(p.Timeout, minStartTimeout))
	}
	starting, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	// go-plugin's start takes no context, so the only way to interrupt it is to end the process.
	keepAlive := context.AfterFunc(starting, func() { c.killOnceStarted(ctx) })
	defer keepAlive()

	err := c.handshake()
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err == nil:
		return nil
	case starting.Err() != nil:
		return fmt.Errorf("the plugin %s did not start in %v.%s", p, limit, c.process.output.quote())
	case c.process.ID() == "":
		return fmt.Errorf("the plugin %s cannot be run: %w", p, err)
	default:
		return c.whyNotStarted(err)
	}
}

// checkUnchanged keeps all the processes of one run to the same code and the same files.
func (p *Plugin) checkUnchanged() error {
	if err := p.checkFiles(); err != nil {
		return err
	}
	if err := p.verifyLockedFiles(); err != nil {
		return err
	}
	if p.programChanged() {
		return fmt.Errorf("the plugin %s has changed during the run, so it is not started again", p)
	}
	return nil
}

// openLocked returns the program if it has the locked sum. It stays open so that this very file can be run.
func (p *Plugin) openLocked() (*os.File, error) {
	program, sum, err := openAndSum(p.Path)
	if err != nil {
		return nil, fmt.Errorf("the plugin %s cannot be checked: %w", p, err)
	}
	if sum != p.Locked {
		program.Close()
		return nil, fmt.Errorf("the plugin %s has changed since it was checked, so it is not run", p)
	}
	return program, nil
}

// clientConfig has go-plugin run the connection's own process. program is nil unless the plugin is locked.
func (c *connection) clientConfig(program *os.File) *plugin.ClientConfig {
	return &plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          wire.Plugins(nil),
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		AutoMTLS:         needsTLS,
		SkipHostEnv:      true,
		StartTimeout:     2 * maxStartTimeout, // so that ours comes first
		Logger:           hclog.New(&hclog.LoggerOptions{Level: hclog.Off}),
		SyncStdout:       &c.process.output,
		SyncStderr:       &c.process.output,
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: wire.SocketParent()},
		GRPCDialOptions:  wire.DialOptions,
		RunnerFunc: func(_ hclog.Logger, cmd *exec.Cmd, socketDir string) (runner.Runner, error) {
			c.socketDir = socketDir
			env := append(environment(c.plugin.Env), cmd.Env...)
			c.process.prepare(env, program, socketDir)
			return c.process, nil
		},
	}
}

func (c *connection) killOnceStarted(ctx context.Context) {
	select {
	case <-c.process.started:
		_ = c.process.Kill(ctx)
	case <-time.After(stopTimeout):
	}
}

// handshake starts the process and connects to it. go-plugin can panic on a malformed first line.
func (c *connection) handshake() (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("its handshake is malformed: %v", cause)
		}
	}()
	protocol, err := c.client.Client()
	if err != nil {
		return err
	}
	if client, ok := protocol.(*plugin.GRPCClient); ok {
		c.conn = client.Conn
	}
	return nil
}

// whyNotStarted explains go-plugin's error. It returns a [*Crash] if another attempt might succeed.
func (c *connection) whyNotStarted(err error) error {
	c.process.endsWithin(stopTimeout) // so that all its output is in
	reason, _, _ := strings.Cut(err.Error(), "\n")
	first := c.process.firstLine()
	fields := strings.Split(first, "|")
	output := c.process.output.quote()

	crashed := false
	switch {
	case first == "" && c.process.ended() && !c.process.cmd.ProcessState.Exited(): // by a signal
		state := c.process.cmd.ProcessState
		return &Crash{fmt.Sprintf("the plugin %s died (%s) as it started.%s", c.plugin, state, output)}
	case first == "":
		reason = "it ended without a handshake"
	case strings.HasPrefix(reason, "incompatible API version"):
		reason = fmt.Sprintf("it speaks version %s of the protocol, and this Krigo version %d",
			fields[1], wire.Handshake.ProtocolVersion)
	case len(fields) < handshakeFields:
		reason = "the first line of its standard output is not the handshake"
	default: // it gave its handshake, and was gone before it could be reached
		crashed = true
	}
	failure := fmt.Errorf("the plugin %s failed to start: %s.%s", c.plugin, diag.Printable(reason), output)
	if crashed {
		return &Crash{failure.Error()}
	}
	return failure
}
