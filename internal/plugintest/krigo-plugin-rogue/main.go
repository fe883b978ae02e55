// Command krigo-plugin-rogue breaks the protocol in ways that the SDK would not allow, for the
// end-to-end tests. The variable ROGUE says how.
package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"os"

	"github.com/hashicorp/go-plugin"

	"github.com/krigo-risk/krigo/internal/loopback"
	"github.com/krigo-risk/krigo/internal/wire"
	"github.com/krigo-risk/krigo/sdk"
)

func main() {
	service, err := loopback.Serve(sdk.NewPricer(sdk.Info{Name: "rogue", Version: "1"}, sdk.NewProduct("power", pricer{})))
	if err != nil {
		log.Fatal(err)
	}
	plugin.Serve(&plugin.ServeConfig{HandshakeConfig: wire.Handshake, Plugins: wire.Plugins(rogue{service}), GRPCServer: plugin.DefaultGRPCServer})
}

type pricer struct{}

type terms struct {
	Underlying sdk.Equity `krigo:"underlying"`
}

func (pricer) Factors(t terms) []sdk.Factor { return []sdk.Factor{t.Underlying.Spot()} }

func (pricer) Price(dst []float64, _ terms, _ sdk.States) error {
	for i := range dst {
		dst[i] = map[string]float64{"random": rand.Float64(), "batch": float64(len(dst))}[os.Getenv("ROGUE")]
	}
	return nil
}

type rogue struct{ wire.PluginServiceServer }

func (r rogue) Price(ctx context.Context, request *wire.PriceRequest) (*wire.PriceResponse, error) {
	response, err := r.PluginServiceServer.Price(ctx, request)
	if err != nil {
		return nil, err
	}
	switch os.Getenv("ROGUE") {
	case "long":
		response.Values[0] = append(response.Values[0], wire.Pack([]float64{0})...)
	case "wide":
		response.Values = append(response.Values, response.Values[0])
	case "empty":
		if request.GetStates().GetCount() == 0 {
			return nil, fmt.Errorf("there is nothing to price")
		}
	}
	return response, nil
}
