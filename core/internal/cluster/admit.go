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
	wire.PluginService_Price_FullMethodName: func() (_, _ proto.Message) {
		return &wire.PriceRequest{}, &wire.PriceResponse{}
	},
	wire.PluginService_Fit_FullMethodName: func() (_, _ proto.Message) {
		return &wire.FitRequest{}, &wire.FitResponse{}
	},
	wire.PluginService_Folds_FullMethodName: func() (_, _ proto.Message) {
		return &wire.FoldsRequest{}, &wire.FoldsResponse{}
	},
}

// admit decodes a task from the network, whose request may come in several parts, and holds it to all
// that a plugin may expect of its host.
func admit(p *host.Plugin, header nats.Header, parts ...[]byte) (host.Task, error) {
	t := host.Task{Plugin: p, Method: header.Get(methodHeader)}
	if header.Get(formatHeader) != format || portable[t.Method] == nil {
		return t, fmt.Errorf("this worker does not know the call %.60q in format %.10q",
			t.Method, header.Get(formatHeader))
	}
	t.Request, t.Response = portable[t.Method]()
	merging := proto.UnmarshalOptions{Merge: true}
	for _, part := range parts {
		if err := merging.Unmarshal(part, t.Request); err != nil {
			return t, errors.New("it cannot be decoded")
		}
	}

	var c *host.Component
	var err error
	switch r := t.Request.(type) {
	case *wire.PriceRequest:
		c, err = admitInstance(p, wire.Pricer, r.GetPricer())
		if err == nil {
			err = admitPricing(c, r)
		}
	case *wire.FitRequest:
		c, err = admitInstance(p, wire.Surrogate, r.GetSurrogate())
		err = cmp.Or(err, admitSamples(r.GetSamples()...))
	case *wire.FoldsRequest:
		c, err = admitInstance(p, wire.Surrogate, r.GetSurrogate())
		err = cmp.Or(err, admitSamples(r.GetSample()), wire.CheckFolds(r))
	}
	t.SingleThreaded = c != nil && c.GetSingleThreaded()
	return t, err
}

// admitInstance returns the component that a request names, and checks the settings against its schema.
func admitInstance(p *host.Plugin, kind string, in *wire.Instance) (*host.Component, error) {
	alone := host.Host{Plugins: []*host.Plugin{p}}
	c, err := alone.Find(kind, in.GetName(), "")
	if err != nil {
		return nil, err
	}
	return c, schema.AdmitJSON(c.GetSettings(), in.GetSettingsJson())
}

func admitPricing(c *host.Component, r *wire.PriceRequest) error {
	states := r.GetStates()
	count := states.GetCount()
	// The answer may have a float64 for each trade in each state, and must fit in a message.
	tooMany := count < 0 || count > wire.ChunkSize || count*int64(len(r.GetTrades())) > wire.MaxMessage/8
	if tooMany || len(states.GetFactors()) != len(states.GetLevels()) {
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

func admitSamples(samples ...*wire.Sample) error {
	for _, s := range samples {
		columns := slices.Concat(s.GetInputs(), s.GetOutputs(), s.GetControls())
		if err := admitColumns(columns, wire.Rows(s.GetOutputs())); err != nil {
			return err
		}
	}
	return nil
}

// admitColumns checks that each column has so many rows, all finite.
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
