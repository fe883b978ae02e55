package conform_test

import (
	"context"
	"math"
	"net"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"

	"github.com/krigo-risk/krigo/internal/conform"
	"github.com/krigo-risk/krigo/internal/loopback"
	"github.com/krigo-risk/krigo/internal/wire"
	"github.com/krigo-risk/krigo/sdk"
)

// faulty declares cash and a leg, with one thing wrong.
type faulty struct{ fault string }

type share struct {
	Underlying sdk.Equity `krigo:"underlying"`
}

func (faulty) Price([]float64, share, sdk.States) error { return nil }

func (faulty) CashFactors(s share) ([]sdk.Factor, bool) {
	return []sdk.Factor{s.Underlying.Spot()}, true
}

func (p faulty) Cash(dst []float64, s share, states sdk.States) error {
	for i := range dst {
		switch p.fault {
		case "early":
			dst[i] = 1
		case "batch":
			dst[i] = states.Time() * float64(len(dst))
		case "factor":
			dst[i] = states.Time() * states.Levels(s.Underlying.Vol())[i]
		}
	}
	return nil
}

func (p faulty) Classify(share, *sdk.Market) ([]sdk.RegulatoryLeg, error) {
	notional := map[string]float64{"negative": -1, "nan": math.NaN()}[p.fault]
	return []sdk.RegulatoryLeg{{AssetClass: sdk.AssetEquity, Entity: "A", Notional: notional}}, nil
}

func TestWrongDeclarationsFail(t *testing.T) {
	for fault, want := range map[string]string{
		"early":    "has cash today",
		"batch":    "in a batch of its own",
		"factor":   `its cash read "vol:A"`,
		"negative": "has a negative notional",
		"nan":      "has NaN for a number",
	} {
		pricer := sdk.NewPricer(sdk.Info{Name: "faulty", Version: "1"}, sdk.NewProduct("share", faulty{fault}))
		var failures []string
		for outcome := range conform.Test(t.Context(), serveFaulty(t, pricer)) {
			if outcome.Err != nil {
				failures = append(failures, outcome.String())
			}
		}
		if len(failures) != 1 || !strings.Contains(failures[0], want) {
			t.Errorf("%s: got %q", fault, failures)
		}
	}
}

func serveFaulty(t *testing.T, c sdk.Component) wire.PluginServiceClient {
	t.Helper()
	service, err := loopback.Serve(c)
	if err != nil {
		t.Fatal(err)
	}
	server, listener := loopback.NewServer(nil), bufconn.Listen(1<<20)
	wire.RegisterPluginServiceServer(server, service)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)

	dial := func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }
	conn, err := grpc.NewClient("passthrough:plugin",
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithContextDialer(dial))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return wire.NewPluginServiceClient(conn)
}
