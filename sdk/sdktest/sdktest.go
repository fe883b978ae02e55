// Package sdktest holds a plugin's components to what the host relies on, as krigo plugin test does
// for a built program: sound schemas, finite output, the same answer every time and in a batch of any
// size, empty batches, cancellation, and stored models that predict as they did.
//
// Settings and terms are made up from the schemas. Where that will not do, tag a field with `example:"…"`.
package sdktest

import (
	"context"
	"net"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"

	"github.com/krigo-risk/krigo/internal/conform"
	"github.com/krigo-risk/krigo/internal/loopback"
	"github.com/krigo-risk/krigo/internal/wire"
	"github.com/krigo-risk/krigo/sdk"
)

// Run tests some components, in this process.
func Run(t testing.TB, components ...sdk.Component) {
	t.Helper()
	for _, c := range components {
		for outcome := range conform.Test(t.Context(), serve(t, c)) {
			if outcome.Err != nil {
				t.Error(outcome)
			} else {
				t.Log(outcome)
			}
		}
	}
}

func serve(t testing.TB, c sdk.Component) wire.PluginServiceClient {
	t.Helper()
	service, err := loopback.Serve(c)
	if err != nil {
		t.Fatal(err)
	}
	server, listener := loopback.NewServer(nil), bufconn.Listen(1<<20)
	wire.RegisterPluginServiceServer(server, service)
	go func() { _ = server.Serve(listener) }()
	conn, err := grpc.NewClient("passthrough:plugin", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close(); server.Stop() })
	return wire.NewPluginServiceClient(conn)
}

// Price returns the price of one unit of a product in one state, for a test against a known answer.
// Settings and terms are JSON objects, in which a time is {"years": 1}; settings that are left out have their defaults.
// A factor that levels leaves out is 0.
func Price(t testing.TB, pricer sdk.Component, settings, product, terms string, levels map[sdk.Factor]float64) float64 {
	t.Helper()
	client := serve(t, pricer)
	price, err := conform.Price(t.Context(), client, settings, product, terms, func(name string) float64 { return levels[sdk.Factor(name)] })
	if err != nil {
		t.Fatal(err)
	}
	return price
}
