package store

import (
	"context"

	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/source"
	"github.com/krigo-risk/krigo/internal/wire"
)

// DataExecutor answers cacheable data sources from a cache, and passes on all other calls. They are
// read while a workflow is still being checked, so it opens the cache only when one needs it.
type DataExecutor struct {
	Open func() *Cache // it returns nil if there is none
	Next host.Executor
}

// Execute implements host.Executor.
func (e DataExecutor) Execute(ctx context.Context, t host.Task) error {
	request, _ := t.Request.(*wire.ReadRequest)
	if !request.GetCacheable() || t.Secret { // an answer may repeat a sensitive setting
		return e.Next.Execute(ctx, t)
	}
	cache := e.Open()
	if cache == nil {
		return e.Next.Execute(ctx, t)
	}
	cache.LearnSum(t.Plugin)
	key, ok := keyOf(t)
	if !ok {
		return e.Next.Execute(ctx, t)
	}
	data, found := cache.Get(key)
	if found && proto.Unmarshal(data, t.Response) == nil {
		return nil
	}

	if err := e.Next.Execute(ctx, t); err != nil {
		return err
	}
	if len(t.Response.(*wire.ReadResponse).GetProblems()) > 0 || !unchanged(request.GetFiles()) {
		return nil
	}
	data, err := proto.Marshal(t.Response)
	if err != nil {
		return err
	}
	return cache.Put(key, data)
}

// unchanged reports whether some files still have their sums. If one was written to while the plugin
// read it, the answer does not belong to the sum in its key.
func unchanged(sums map[string]string) bool {
	for path, before := range sums {
		now, err := source.Files{}.Sum(path)
		if err != nil || now != before {
			return false
		}
	}
	return true
}
