package host

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/internal/wire"
)

const (
	startTimeout = 30 * time.Second
	stopTimeout  = time.Second
)

// Plugin is a running plugin program.
type Plugin struct {
	Path string

	process   *process
	client    *plugin.Client
	service   wire.PluginServiceClient
	socketDir string
}

// Name returns the program's file name.
func (p *Plugin) Name() string { return filepath.Base(p.Path) }

func newPlugin(path string) *Plugin {
	p := &Plugin{Path: path, process: newProcess(path)}
	p.client = plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          wire.Plugins(nil),
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		AutoMTLS:         needsTLS,
		SkipHostEnv:      true,
		StartTimeout:     startTimeout,
		Logger:           hclog.New(&hclog.LoggerOptions{Level: hclog.Off}),
		SyncStdout:       &p.process.output,
		SyncStderr:       &p.process.output,
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: socketParent()},
		GRPCDialOptions:  []grpc.DialOption{grpc.WithInitialWindowSize(wire.Window), grpc.WithInitialConnWindowSize(wire.Window)},
		RunnerFunc: func(_ hclog.Logger, cmd *exec.Cmd, socketDir string) (runner.Runner, error) {
			p.socketDir = socketDir
			p.process.prepare(cmd.Env)
			return p.process, nil
		},
	})
	return p
}

// start runs the program and asks what it serves.
func (p *Plugin) start(ctx context.Context) ([]*wire.Component, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, startTimeout, fmt.Errorf("the plugin %s did not start in %v", p.Name(), startTimeout))
	defer cancel()
	stop := context.AfterFunc(ctx, func() { // go-plugin's start takes no context
		select {
		case <-p.process.started:
			_ = p.process.Kill(ctx)
		case <-time.After(stopTimeout):
		}
	})
	defer stop()

	if err := p.connect(); err != nil {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if p.process.ID() == "" {
			return nil, fmt.Errorf("the plugin %s cannot be run: %w", p.Name(), err)
		}
		p.process.endsWithin(stopTimeout)
		reason, _, _ := strings.Cut(err.Error(), "\n")
		if strings.HasPrefix(reason, "Unrecognized remote plugin message") || strings.HasPrefix(reason, "plugin exited") {
			reason = "the first line of its standard output is not the handshake"
		}
		return nil, fmt.Errorf("the plugin %s failed to start: %s.%s", p.Name(), diag.Printable(reason), p.process.output.quote())
	}
	description, err := p.service.Describe(ctx, &wire.DescribeRequest{})
	return description.GetComponents(), p.explain(ctx, "the plugin "+p.Name(), err)
}

func (p *Plugin) connect() (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("its handshake is malformed: %v", cause)
		}
	}()
	protocol, err := p.client.Client()
	if err != nil {
		return err
	}
	service, err := protocol.Dispense(wire.Service)
	p.service, _ = service.(wire.PluginServiceClient)
	return err
}

// stop asks the plugin to end, and then makes sure of it.
func (p *Plugin) stop() {
	if p.process.running() && p.service != nil {
		go p.client.Kill() // which has no deadline
		p.process.endsWithin(stopTimeout)
	}
	if p.process.running() {
		_ = p.process.Kill(context.Background())
		p.process.endsWithin(5 * stopTimeout)
	}
	if p.socketDir != "" {
		_ = os.RemoveAll(p.socketDir)
	}
}

// InputError says that a call failed as the user's input is at fault.
type InputError struct{ Cause error }

func (e InputError) Error() string { return e.Cause.Error() }

// explain turns the error of a call to who into one that a user can act on.
func (p *Plugin) explain(ctx context.Context, who string, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	s := status.Convert(err)
	switch code, message := s.Code(), diag.Printable(s.Message()); {
	case code == codes.InvalidArgument:
		return InputError{errors.New(who + ": " + message)}
	case code == codes.Unimplemented:
		return fmt.Errorf("%s: %w: %s", who, errors.ErrUnsupported, message)
	case code == codes.Unknown:
		return errors.New(who + " failed: " + message)
	case p.process.endsWithin(stopTimeout):
		return p.died(who)
	default:
		return fmt.Errorf("the plugin %s did not answer a call to %s: %s.%s", p.Name(), who, message, p.process.output.quote())
	}
}

func (p *Plugin) died(who string) error {
	return fmt.Errorf("the plugin %s died (%s) during a call to %s.%s", p.Name(), p.process.cmd.ProcessState, who, p.process.output.quote())
}
