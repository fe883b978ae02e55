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
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/internal/wire"
)

const (
	startTimeout = 30 * time.Second
	stopTimeout  = time.Second
)

// connection is one process of a plugin, and the line to it.
type connection struct {
	plugin    *Plugin
	process   *process // never started, if the plugin is attached
	client    *plugin.Client
	conn      *grpc.ClientConn
	socketDir string
}

// connect starts a process, or reaches an attached one.
func connect(ctx context.Context, p *Plugin) (c *connection, err error) {
	c = &connection{plugin: p, process: newProcess(p.Path)}
	if p.socket != "" {
		c.conn, err = grpc.NewClient("unix:"+p.socket, append(wire.DialOptions, grpc.WithTransportCredentials(insecure.NewCredentials()))...)
	} else {
		err = c.start(ctx)
	}
	if err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

func (c *connection) start(ctx context.Context) error {
	p := c.plugin
	if err := p.checkFiles(); err != nil {
		return err
	}
	if err := p.verifyLockedFiles(); err != nil {
		return err
	}
	if p.programChanged() {
		return fmt.Errorf("the plugin %s has changed during the run, so it is not started again", p)
	}
	var program *os.File
	if p.Locked != "" {
		file, sum, err := openAndSum(p.Path)
		if err != nil {
			return fmt.Errorf("the plugin %s cannot be checked: %w", p, err)
		}
		defer file.Close()
		if program = file; sum != p.Locked {
			return fmt.Errorf("the plugin %s has changed since it was checked, so it is not run", p)
		}
	}
	c.client = plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          wire.Plugins(nil),
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		AutoMTLS:         needsTLS,
		SkipHostEnv:      true,
		StartTimeout:     2 * startTimeout,
		Logger:           hclog.New(&hclog.LoggerOptions{Level: hclog.Off}),
		SyncStdout:       &c.process.output,
		SyncStderr:       &c.process.output,
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: wire.SocketParent()},
		GRPCDialOptions:  wire.DialOptions,
		RunnerFunc: func(_ hclog.Logger, cmd *exec.Cmd, socketDir string) (runner.Runner, error) {
			c.socketDir = socketDir
			c.process.prepare(append(environment(p.Env), cmd.Env...), program, socketDir)
			return c.process, nil
		},
	})

	limit := startTimeout
	if p.Timeout > 0 {
		limit = min(limit, max(p.Timeout, 5*time.Second))
	}
	starting, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	defer context.AfterFunc(starting, func() { // go-plugin's start takes no context
		select {
		case <-c.process.started:
			_ = c.process.Kill(ctx)
		case <-time.After(stopTimeout):
		}
	})()
	switch err := c.shakeHands(); {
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

func (c *connection) shakeHands() (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("its handshake is malformed: %v", cause)
		}
	}()
	protocol, err := c.client.Client()
	if client, ok := protocol.(*plugin.GRPCClient); ok && err == nil {
		c.conn = client.Conn
	}
	return err
}

func (c *connection) whyNotStarted(err error) error {
	c.process.endsWithin(stopTimeout)
	reason, _, _ := strings.Cut(err.Error(), "\n")
	switch first := c.process.firstLine(); {
	case first == "" && c.process.ended() && !c.process.cmd.ProcessState.Exited(): // by a signal
		return &Crash{fmt.Sprintf("the plugin %s died (%s) as it started.%s", c.plugin, c.process.cmd.ProcessState, c.process.output.quote())}
	case first == "":
		reason = "it ended without a handshake"
	case strings.HasPrefix(reason, "incompatible API version"):
		reason = fmt.Sprintf("it speaks version %s of the protocol, and this Krigo version %d", strings.Split(first, "|")[1], wire.Handshake.ProtocolVersion)
	case strings.Count(first, "|") < 4:
		reason = "the first line of its standard output is not the handshake"
	default: // it shook hands, and was gone before it could be reached
		return &Crash{fmt.Sprintf("the plugin %s failed to start: %s.%s", c.plugin, diag.Printable(reason), c.process.output.quote())}
	}
	return fmt.Errorf("the plugin %s failed to start: %s.%s", c.plugin, diag.Printable(reason), c.process.output.quote())
}

// close asks the process to end, and then makes sure of it.
func (c *connection) close() {
	if c.process.running() && c.conn != nil {
		go c.client.Kill() // which has no deadline
		c.process.endsWithin(stopTimeout)
	}
	if c.process.running() {
		_ = c.process.Kill(context.Background())
		c.process.endsWithin(5 * stopTimeout)
	}
	if c.conn != nil {
		_ = c.conn.Close()
	}
	if c.socketDir != "" {
		_ = os.RemoveAll(c.socketDir)
	}
}
