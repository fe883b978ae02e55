// Package wire is the Go form of the contract in sdk/proto, and what both of its ends agree on.
package wire

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
)

// The kinds of component.
const (
	Data      = "data"
	Scenarios = "scenarios"
	Pricer    = "pricer"
	Surrogate = "surrogate"
	Measure   = "measure"
)

// Kinds are all of those, in the order in which a run needs them.
var Kinds = []string{Data, Scenarios, Pricer, Surrogate, Measure}

// The abilities that a surrogate may have.
const (
	Design      = "design"
	Fidelities  = "fidelities"
	Outputs     = "outputs"
	Update      = "update"
	Uncertainty = "uncertainty"
	Derivatives = "derivatives"
	Legs        = "legs"
	Lazy        = "lazy"
)

const (
	// ChunkSize is how many numbers a batch should hold at most.
	ChunkSize = 1 << 18

	// MaxMessage replaces gRPC's limit of 4 MiB, which a model or a training set may pass.
	MaxMessage = 1 << 30

	// Window is the flow-control window. A batch fits in it, so it is sent without waiting.
	Window = 16 << 20

	// Buffer is how much goes to or from a socket at once. With gRPC's own 32 KiB, system calls are much of a batch's cost.
	Buffer = 512 << 10

	// LifelineVariable is set for a plugin whose standard input stays open just as long as
	// its host lives.
	LifelineVariable = "KRIGO_PLUGIN_LIFELINE"

	// AttachVariable lists plugins that are already running, as NAME=SOCKET joined by commas.
	AttachVariable = "KRIGO_PLUGIN_ATTACH"

	// Prefix starts the file name of every plugin.
	Prefix = "krigo-plugin-"
)

// PluginName returns the name of the plugin at a path, as workflows and lock files give it.
func PluginName(path string) string {
	return strings.TrimSuffix(strings.TrimPrefix(filepath.Base(path), Prefix), ".exe")
}

// SocketParent returns a temporary folder whose path leaves room for a socket's name.
func SocketParent() string {
	const longest = 48 // of about 100 bytes in all
	if info, err := os.Stat(os.TempDir()); runtime.GOOS == "windows" || err == nil && info.IsDir() && len(os.TempDir()) <= longest {
		return os.TempDir()
	}
	return "/tmp"
}

// Handshake tells a Krigo plugin from any other program. It is no security measure.
var Handshake = plugin.HandshakeConfig{
	ProtocolVersion:  1,
	MagicCookieKey:   "KRIGO_PLUGIN",
	MagicCookieValue: "derivatives-risk",
}

// DialOptions are those of a line to a plugin.
var DialOptions = []grpc.DialOption{
	grpc.WithInitialWindowSize(Window), grpc.WithInitialConnWindowSize(Window), grpc.WithReadBufferSize(Buffer), grpc.WithWriteBufferSize(Buffer),
	grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(MaxMessage), grpc.ForceCodecV2(Codec)),
}

// Service is the name under which go-plugin knows the one service of a plugin.
const Service = "krigo"

// Plugins returns what go-plugin needs to serve server or, given nil, to be its client.
func Plugins(server PluginServiceServer) plugin.PluginSet {
	return plugin.PluginSet{Service: &grpcPlugin{server: server}}
}

type grpcPlugin struct {
	plugin.NetRPCUnsupportedPlugin
	server PluginServiceServer
}

func (p *grpcPlugin) GRPCServer(_ *plugin.GRPCBroker, s *grpc.Server) error {
	RegisterPluginServiceServer(s, p.server)
	return nil
}

func (*grpcPlugin) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return NewPluginServiceClient(conn), nil
}
