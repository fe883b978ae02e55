package core

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/cluster"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Worker says how [Work] serves a cluster.
type Worker struct {
	Slots int      // tasks at once; one for each core if it is 0
	Env   []string // the names of variables that its plugins get too

	// Ready, if set, is given the paths of the plugins once tasks can come.
	Ready func(plugins []string)
}

// Work prices and fits for the runs on options.Cluster, with the plugins on the search path, until
// the context ends. A lock in the given folder is obeyed.
func Work(ctx context.Context, dir string, worker Worker, options Options) error {
	h, skipped, err := startAdmitted(ctx, dir, worker.Env, options)
	if err != nil {
		return err
	}
	defer h.Close()
	options.warnOf(skipped)

	// Only pricers and surrogates leave the run's machine, and a plugin without a sum cannot be matched with a run's.
	isPortable := func(c *host.Component) bool { return c.GetKind() == wire.Pricer || c.GetKind() == wire.Surrogate }
	var plugins []*host.Plugin
	var paths []string
	for _, p := range h.Plugins {
		if p.Sum() != "" && slices.ContainsFunc(p.Components, isPortable) {
			plugins = append(plugins, p)
			paths = append(paths, p.Path)
		}
	}
	if plugins == nil {
		return invalid("%v", h.NoneServes("pricer or surrogate"))
	}
	ready := func() {
		if worker.Ready != nil {
			worker.Ready(paths)
		}
	}
	slots := cmp.Or(worker.Slots, runtime.GOMAXPROCS(0))
	return cluster.Work(ctx, cluster.Config(options.Cluster), plugins, slots, ready)
}
