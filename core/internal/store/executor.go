package store

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Executor answers from a cache what it can, and passes on the rest.
type Executor struct {
	Cache *Cache
	Next  host.Executor
}

// Execute implements host.Executor. Fits and training prices are always kept. A larger batch of
// prices or predictions is kept if it took longer than reading it back would, many times over.
func (e Executor) Execute(ctx context.Context, t host.Task) error {
	var always bool
	switch request := t.Request.(type) {
	case *wire.PriceRequest:
		always = request.GetStates().GetCount() <= host.SmallBatch
	case *wire.FitRequest, *wire.FoldsRequest:
		always = true
		if t.Secret { // a model may hold its settings
			return e.Next.Execute(ctx, t)
		}
	case *wire.PredictRequest:
	default:
		return e.Next.Execute(ctx, t)
	}
	key, ok := keyOf(t)
	if !ok {
		return e.Next.Execute(ctx, t)
	}
	if data, ok := e.Cache.Get(key); ok && proto.Unmarshal(data, t.Response) == nil {
		return nil
	}
	start := time.Now()
	if err := e.Next.Execute(ctx, t); err != nil {
		return err
	}
	const perByte = 200 * time.Nanosecond
	if !always && time.Since(start) < time.Millisecond+perByte*time.Duration(proto.Size(t.Response)) || !sound(t) {
		return nil
	}
	data, err := proto.Marshal(t.Response)
	if err != nil {
		return err
	}
	return e.Cache.Put(key, data)
}

func keyOf(t host.Task) (key Key, ok bool) {
	request, err := proto.MarshalOptions{Deterministic: true}.Marshal(t.Request)
	hash := sha256.New()
	_, _ = fmt.Fprintln(hash, t.Plugin.Identity(), t.Method)
	hash.Write(request)
	return Key(hash.Sum(nil)), err == nil && t.Plugin.Sum() != ""
}

// sound reports whether some prices are all there and finite. A transient error must not be kept for good.
func sound(t host.Task) bool {
	request, isPrice := t.Request.(*wire.PriceRequest)
	if !isPrice {
		return true
	}
	columns, err := wire.UnpackAll(t.Response.(*wire.PriceResponse).GetValues(), int(request.GetStates().GetCount()))
	hasNonFinite := func(column []float64) bool { return stats.FirstNonFinite(column) >= 0 }
	return err == nil && len(columns) > 0 && !slices.ContainsFunc(columns, hasNonFinite)
}

// LearnSum gives a plugin the sum that its file had when it was last seen, if it cannot have changed since.
func (c *Cache) LearnSum(p *host.Plugin) {
	stamp := p.Stamp()
	key := Key(sha256.Sum256(fmt.Appendf(nil, "sum %q %q", p.Path, stamp)))
	if sum, ok := c.Get(key); ok {
		p.AssumeSum(string(sum))
	} else if p.Sum() != "" && stamp != "" {
		_ = c.Put(key, []byte(p.Sum())) // if there is no room, the next entry says so
	}
}
