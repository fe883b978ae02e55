// Package loopback lets tests reach a component's protocol without a process, and without
// the SDK exporting any of it.
package loopback

import (
	"google.golang.org/grpc"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Serve returns the service of an sdk.Component. Package sdk sets it.
var Serve func(component any) (wire.PluginServiceServer, error)

// NewServer returns a server such as a plugin has. Package sdk sets it.
var NewServer func([]grpc.ServerOption) *grpc.Server
