package sdk

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"

	"google.golang.org/grpc/tap"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	_ "github.com/krigo-risk/krigo/internal/heap" // for its effect
	"github.com/krigo-risk/krigo/internal/loopback"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Serve serves the components until the host is done with them or dies. It is all that a
// plugin's main function needs to do, and nothing may be printed to standard output before it.
// The host finds a program whose name starts with krigo-plugin-.
//
// Started by hand with --debug, as under a debugger, it prints how to attach the host to it.
func Serve(components ...Component) {
	s, err := newServer(components)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	if slices.Contains(os.Args[1:], "--debug") {
		s.serveAttached()
		return
	}
	watchHost()

	// go-plugin reroutes output through gRPC, where a dying plugin's last words are lost.
	stdout, stderr := os.Stdout, os.Stderr
	restore := sync.OnceFunc(func() { os.Stdout, os.Stderr = stdout, stderr })
	beforeCalls := grpc.InTapHandle(func(ctx context.Context, _ *tap.Info) (context.Context, error) {
		restore()
		return ctx, nil
	})

	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         wire.Plugins(s),
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error, Output: stderr}),
		GRPCServer:      func(options []grpc.ServerOption) *grpc.Server { return newGRPCServer(append(options, beforeCalls)) },
	})
}

// DependsOn returns the component with some files that its answers depend on, such as a C library or a
// file of parameters. A change to one then counts as a change to the plugin: cached answers are not used,
// a cluster's workers must have the same contents, and a lock refuses it. Results record their SHA-256.
//
// A path is absolute, or relative to the folder of the program, behind any link to it. Each must be a
// regular file that the plugin does not write to.
func (c Component) DependsOn(paths ...string) Component {
	c.files = slices.Concat(c.files, paths)
	return c
}

func newGRPCServer(options []grpc.ServerOption) *grpc.Server {
	return grpc.NewServer(append(options,
		grpc.ForceServerCodecV2(wire.Codec),
		grpc.MaxRecvMsgSize(wire.MaxMessage),
		grpc.InitialWindowSize(wire.Window),
		grpc.InitialConnWindowSize(wire.Window),
		grpc.ReadBufferSize(wire.Buffer),
		grpc.WriteBufferSize(wire.Buffer),
		grpc.UnaryInterceptor(func(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (response any, err error) {
			err = guard(func() (err error) {
				response, err = handle(ctx, request)
				return err
			})
			return response, err
		}),
		grpc.StreamInterceptor(func(service any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
			return guard(func() error { return handle(service, stream) })
		}),
	)...)
}

// guard runs a handler, turning its panic into an error and marking the user's faults as such.
func guard(handle func() error) (err error) {
	defer recoverTo(&err)
	err = handle()
	if _, invalid := errors.AsType[*invalidError](err); invalid {
		return status.Error(codes.InvalidArgument, err.Error())
	}
	if errors.Is(err, errors.ErrUnsupported) {
		return status.Error(codes.Unimplemented, err.Error())
	}
	return err
}

// recoverTo, when deferred, makes a panic an error that says where it began.
func recoverTo(err *error) {
	cause := recover()
	if cause == nil {
		return
	}
	var callers [16]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(2, callers[:])])
	frame, more := frames.Next()
	for more && strings.HasPrefix(frame.Function, "runtime.") {
		frame, more = frames.Next()
	}
	*err = fmt.Errorf("panic at %s:%d: %v", frame.File, frame.Line, cause)
}

type server struct {
	wire.UnimplementedPluginServiceServer
	components []Component
}

func init() {
	loopback.Serve = func(component any) (wire.PluginServiceServer, error) {
		return newServer([]Component{component.(Component)})
	}
	loopback.NewServer = newGRPCServer
}

func newServer(components []Component) (*server, error) {
	for _, c := range components {
		if c.err != nil {
			return nil, fmt.Errorf("%s %q is wrongly defined: %w", c.description.GetKind(), c.description.GetName(), c.err)
		}
	}
	return &server{components: components}, nil
}

func (s *server) find(kind string, instance *wire.Instance) (Component, error) {
	for _, c := range s.components {
		if c.description.GetKind() == kind && c.description.GetName() == instance.GetName() {
			return c, nil
		}
	}
	return Component{}, fmt.Errorf("this plugin has no %s %q", kind, instance.GetName())
}

func (s *server) Describe(context.Context, *wire.DescribeRequest) (*wire.DescribeResponse, error) {
	response := &wire.DescribeResponse{}
	for _, c := range s.components {
		response.Components = append(response.Components, c.description)
		response.Files = append(response.Files, c.files...)
	}
	return response, nil
}

func (s *server) Validate(_ context.Context, request *wire.ValidateRequest) (*wire.ValidateResponse, error) {
	c, err := s.find(request.GetKind(), request.GetInstance())
	if err != nil {
		return nil, err
	}
	found := problems(c.validate(request.GetInstance().GetSettingsJson()))
	if len(found) > 0 || c.prototype == nil {
		return &wire.ValidateResponse{Problems: found}, nil
	}
	return checkSizes(c.prototype, request)
}
