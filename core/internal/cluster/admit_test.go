package cluster

import (
	"math"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/internal/wire"
)

func TestATaskIsHeldToItsPluginsSchema(t *testing.T) {
	strike := &wire.Field{Name: "strike", Type: "number", Above: new(0.0)}
	p := &host.Plugin{}
	p.Components = []*host.Component{{Plugin: p, Component: &wire.Component{Kind: wire.Pricer, Name: "desk", Products: []*wire.Product{{Name: "call", Terms: []*wire.Field{strike}}}}}}
	for want, spoil := range map[string]func(*wire.PriceRequest, nats.Header){
		"":                            func(*wire.PriceRequest, nats.Header) {},
		"does not know the call":      func(_ *wire.PriceRequest, h nats.Header) { h.Set(formatHeader, "2") },
		"no plugin serves":            func(r *wire.PriceRequest, _ nats.Header) { r.Pricer.Name = "other" },
		"has no product":              func(r *wire.PriceRequest, _ nats.Header) { r.Trades[0].Product = "put" },
		`trade "t": strike`:           func(r *wire.PriceRequest, _ nats.Header) { r.Trades[0].TermsJson = []byte(`{"strike": -1}`) },
		"too many states":             func(r *wire.PriceRequest, _ nats.Header) { r.States.Count = 1 << 40 },
		"where 2 are expected":        func(r *wire.PriceRequest, _ nats.Header) { r.States.Count = 2 },
		"a number that is not finite": func(r *wire.PriceRequest, _ nats.Header) { r.States.Levels[0] = wire.Pack([]float64{math.NaN()}) },
	} {
		header := nats.Header{formatHeader: {format}, methodHeader: {wire.PluginService_Price_FullMethodName}}
		request := &wire.PriceRequest{
			Pricer: &wire.Instance{Name: "desk", SettingsJson: []byte("{}")}, Trades: []*wire.Trade{{Id: "t", Product: "call", TermsJson: []byte(`{"strike": 1}`)}},
			States: &wire.States{Count: 1, Factors: []string{"A"}, Levels: [][]byte{wire.Pack([]float64{1})}},
		}
		spoil(request, header)
		data, _ := proto.Marshal(request)
		if _, err := admit(p, header, data); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
