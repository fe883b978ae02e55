package core

import (
	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/store"
)

// CacheInfo describes the cache. KRIGO_CACHE_DIR says where it is, and KRIGO_CACHE_MB how large it may grow.
type CacheInfo struct {
	Dir          string
	Entries      int
	Bytes, Limit int64
}

// InspectCache describes the cache as it is now.
func InspectCache() (CacheInfo, error) {
	cache, err := store.Locate()
	if err != nil {
		return CacheInfo{}, err
	}
	entries, size := cache.Usage()
	return CacheInfo{cache.Dir, entries, size, cache.Limit}, nil
}

// CleanCache removes every entry of the cache. Runs that are using it go on.
func CleanCache() error {
	cache, err := store.Locate()
	if err != nil {
		return err
	}
	return cache.Shrink(0)
}

// openCache returns nil if a run is to have no cache, or can have none.
func openCache(options Options, diags *diag.List) *store.Cache {
	if options.NoCache {
		return nil
	}
	cache, err := store.Locate()
	if err == nil {
		err = cache.Prepare()
	}
	if err != nil {
		diags.Warnf(diag.Place{}, "nothing is cached: %v. Set KRIGO_CACHE_DIR, or run with --no-cache.", err)
		return nil
	}
	return cache
}
