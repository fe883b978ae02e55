package sdk

import (
	"context"
	"fmt"
	"log"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/krigo-risk/krigo/internal/wire"
)

// serveAttached serves any number of runs on a socket in a private folder, until it is interrupted.
func (s *server) serveAttached() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp(wire.SocketParent(), "krigo")
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	listener, err := new(net.ListenConfig).Listen(ctx, "unix", filepath.Join(dir, "socket"))
	if err != nil {
		log.Panic(err)
	}
	server := newGRPCServer(nil)
	wire.RegisterPluginServiceServer(server, s)
	context.AfterFunc(ctx, server.Stop)
	fmt.Printf("%s=%s=%s\n", wire.AttachVariable, wire.PluginName(os.Args[0]), listener.Addr())
	_ = server.Serve(listener) // it ends only when it is stopped
}
