package engine

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/store"
	"github.com/krigo-risk/krigo/internal/release"
)

// RunOrRecall is Run, unless a cache has the result of a run in which nothing was different.
func (e *Engine) RunOrRecall(ctx context.Context, cache *store.Cache, progress Progress) (*report.Result, error) {
	var hashing sync.WaitGroup
	for p := range e.used {
		hashing.Go(func() { cache.LearnSum(p) })
	}
	hashing.Wait()
	key, ok := e.key()
	if !ok {
		return e.Run(ctx, progress)
	}
	if data, found := cache.Get(key); found {
		if result, err := report.Parse(data); err == nil {
			return e.recalled(result), nil
		}
	}
	files, plugins := len(e.files), len(e.used)
	result, err := e.Run(ctx, progress)
	foreseen := len(e.files) == files && len(e.used) == plugins && !e.liveLateData // the key knew of all that it used
	if err == nil && foreseen && result.Rows() < 100_000 {
		data, _ := json.Marshal(result) // its numbers came from JSON, or are finite
		_ = cache.Put(key, data)        // a result that cannot be kept must still be shown
	}
	return result, err
}

// key sums up all that a run depends on. There is none for a run that has secrets, or saves a proxy.
// Nor is there for one with a data source that is not cacheable and has yet to be read.
func (e *Engine) key() (store.Key, bool) {
	path, _ := os.Executable() // if this fails, so does Stat
	self, err := os.Stat(path)
	variables, ok := e.workflow.Digest()
	if err != nil || !ok || e.liveLateData {
		return store.Key{}, false
	}
	parts := []any{release.Version, path, self.Size(), self.ModTime(), e.path, e.files, variables, e.options.Targets, fmt.Sprint(e.diags.Warnings())}
	parts = append(parts, e.dataSums())
	for _, p := range e.host.Plugins {
		if e.used[p] && p.Sum() == "" {
			return store.Key{}, false
		}
		if e.used[p] {
			parts = append(parts, p.Path, p.Identity(), p.Locked, p.Files)
		}
	}
	data, err := json.Marshal(parts)
	return sha256.Sum256(data), err == nil && !e.saves
}

func (e *Engine) recalled(result *report.Result) *report.Result {
	given := e.diags.Warnings()
	for _, warning := range result.Warnings {
		if !slices.ContainsFunc(given, func(d diag.Diagnostic) bool { return d.String() == warning }) {
			e.diags.Warnf(diag.Place{}, "%s", warning)
		}
	}
	result.Provenance.Recalled = new(e.started.UTC().Truncate(time.Second))
	return result
}
