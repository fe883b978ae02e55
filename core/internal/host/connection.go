package host

import (
	"context"
	"os"
	"time"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/krigo-risk/krigo/internal/wire"
)

// stopTimeout is how long a process that is ending, or was asked to, is given to be gone.
const stopTimeout = time.Second

// connection is one process of a plugin, and the gRPC connection to it.
type connection struct {
	plugin    *Plugin
	process   *process // never started, if the plugin is attached
	client    *plugin.Client
	conn      *grpc.ClientConn
	socketDir string
}

// connect starts a process, or reaches an attached one.
func connect(ctx context.Context, p *Plugin) (*connection, error) {
	c := &connection{plugin: p, process: newProcess(p.Path)}
	var err error
	if p.attached() {
		unencrypted := grpc.WithTransportCredentials(insecure.NewCredentials()) // the socket is private
		c.conn, err = grpc.NewClient("unix:"+p.socket, append(wire.DialOptions, unencrypted)...)
	} else {
		err = c.start(ctx)
	}
	if err != nil {
		c.close()
		return nil, err
	}
	return c, nil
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
