package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// portable gives an empty request and response for each method that workers serve.
var portable = map[string]func() (request, response proto.Message){
	wire.PluginService_Price_FullMethodName: func() (_, _ proto.Message) { return &wire.PriceRequest{}, &wire.PriceResponse{} },
	wire.PluginService_Fit_FullMethodName:   func() (_, _ proto.Message) { return &wire.FitRequest{}, &wire.FitResponse{} },
	wire.PluginService_Folds_FullMethodName: func() (_, _ proto.Message) { return &wire.FoldsRequest{}, &wire.FoldsResponse{} },
}

// admit holds a task from the network to all that a plugin may expect of its host.
func admit(p *host.Plugin, header nats.Header, parts ...[]byte) (t host.Task, err error) {
	if t = (host.Task{Plugin: p, Method: header.Get(methodHeader)}); header.Get(formatHeader) != format || portable[t.Method] == nil {
		return t, fmt.Errorf("this worker does not know the call %.60q in format %.10q", t.Method, header.Get(formatHeader))
	}
	t.Request, t.Response = portable[t.Method]()
	for _, part := range parts {
		if (proto.UnmarshalOptions{Merge: true}).Unmarshal(part, t.Request) != nil {
			return t, errors.New("it cannot be decoded")
		}
	}
	component := func(kind string, in *wire.Instance) (*host.Component, error) {
		c, err := (&host.Host{Plugins: []*host.Plugin{p}}).Find(kind, in.GetName(), "")
		if err != nil {
			return nil, err
		}
		t.SingleThreaded = c.GetSingleThreaded()
		return c, schema.AdmitJSON(c.GetSettings(), in.GetSettingsJson())
	}
	switch r := t.Request.(type) {
	case *wire.PriceRequest:
		var c *host.Component
		if c, err = component(wire.Pricer, r.GetPricer()); err == nil {
			err = admitPricing(c, r)
		}
	case *wire.FitRequest:
		_, err = component(wire.Surrogate, r.GetSurrogate())
		err = cmp.Or(err, admitSamples(r.GetSamples()...))
	case *wire.FoldsRequest:
		_, err = component(wire.Surrogate, r.GetSurrogate())
		err = cmp.Or(err, admitSamples(r.GetSample()), wire.CheckFolds(r))
	}
	return t, err
}

func admitPricing(c *host.Component, r *wire.PriceRequest) error {
	states := r.GetStates()
	if n := states.GetCount(); n < 0 || n > wire.ChunkSize || n*int64(len(r.GetTrades())) > wire.MaxMessage/8 || len(states.GetFactors()) != len(states.GetLevels()) {
		return errors.New("it has too many states, or not a column for each factor")
	}
	for _, trade := range r.GetTrades() {
		product := c.Product(trade.GetProduct())
		if product == nil {
			return fmt.Errorf("%s has no product %.60q", c.GetName(), trade.GetProduct())
		}
		if err := schema.AdmitJSON(product.GetTerms(), trade.GetTermsJson()); err != nil {
			return fmt.Errorf("trade %.60q: %w", trade.GetId(), err)
		}
	}
	return admitColumns(states.GetLevels(), int(states.GetCount()))
}

func admitSamples(samples ...*wire.Sample) (err error) {
	for _, s := range samples {
		err = cmp.Or(err, admitColumns(slices.Concat(s.GetInputs(), s.GetOutputs(), s.GetControls()), wire.Rows(s.GetOutputs())))
	}
	return err
}

func admitColumns(data [][]byte, rows int) error {
	for _, column := range data {
		numbers, err := wire.View(column, rows)
		if err != nil {
			return err
		}
		if stats.FirstNonFinite(numbers) >= 0 {
			return errors.New("it has a number that is not finite")
		}
	}
	return nil
}
