// Package core validates, plans and runs Krigo workflows. It holds no model, product or risk
// formula: those come from plugins, which it starts for each call and ends before returning.
package core

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/krigo-risk/krigo/core/internal/report"

	"github.com/krigo-risk/krigo/core/internal/cluster"
	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/engine"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/store"
	"github.com/krigo-risk/krigo/core/internal/workflow"
	"github.com/krigo-risk/krigo/internal/parallel"
)

// Options are the inputs of a run besides its workflow. The zero value is ready to use.
type Options struct {
	VarFiles []string // HCL files of NAME = VALUE; a later one overrides an earlier
	Vars     []string // each NAME=VALUE; they override the files

	// Targets, if any, are the only measures and checks to run, with all that they need.
	Targets []string

	// PluginDirs are searched after the folder of the running program, and before those on
	// KRIGO_PLUGIN_PATH.
	PluginDirs []string

	// PluginTimeout bounds one call to a plugin whose block sets no timeout. It is an hour if it is 0.
	PluginTimeout time.Duration

	NoCache bool
	Cluster Cluster // if it has a URL, its workers do the pricing and the fitting

	// Progress, if set, is given the address of each measure as it starts, and then the share that is
	// done of its present step. It may be called from any goroutine, but from one at a time.
	Progress func(measure string, done float64)

	// Warn, if set, is given each warning before the call returns, even if it then fails.
	Warn func(Problem)
}

// Cluster says how to reach a NATS server. The environment may add NATS_USER and NATS_PASSWORD, or NATS_TOKEN.
type Cluster struct {
	URL                  string
	Credentials          string // a .creds file
	CA, Certificate, Key string // PEM files
}

func (o Options) timeout() time.Duration { return cmp.Or(o.PluginTimeout, time.Hour) }

// Validate checks the workflow in a file or a folder, and all its inputs, without pricing
// anything. It reads the data sources, without the cache. The errors come together, in an [*InvalidError].
func Validate(ctx context.Context, path string, options Options) error {
	return withEngine(ctx, path, options, host.Local{}, &diag.List{}, func(*engine.Engine) error { return nil })
}

// Plan validates a workflow and writes, for a terminal, what running it would do.
func Plan(ctx context.Context, w io.Writer, path string, options Options) error {
	write := func(e *engine.Engine) error { return e.Plan().WriteText(w) }
	return withEngine(ctx, path, options, host.Local{}, &diag.List{}, write)
}

// Run validates a workflow and runs it. If some measures fail, it returns the others' result, marked
// as partial, together with the error. A check that fails is no error: see [Result.FailedChecks].
func Run(ctx context.Context, path string, options Options) (result *Result, err error) {
	var executor struct{ host.Executor } // it is chosen once the workflow is known to be valid
	executor.Executor = host.Local{}

	diags := &diag.List{}
	var cache *store.Cache
	open := sync.OnceValue(func() *store.Cache {
		cache = openCache(options, diags)
		return cache
	})
	defer func() {
		if cache != nil {
			cache.Close()
		}
	}()

	withData := store.DataExecutor{Open: open, Next: &executor}
	err = withEngine(ctx, path, options, withData, diags, func(e *engine.Engine) error {
		if options.Cluster.URL != "" {
			workers, err := cluster.Join(ctx, cluster.Config(options.Cluster))
			if err != nil {
				return err
			}
			defer func() {
				if err := workers.Close(); err != nil {
					diags.Warnf(diag.Place{}, "%v", err)
				}
			}()
			ctx, executor.Executor = parallel.Widen(ctx, workers.Width), workers
		}
		if options.Progress == nil {
			options.Progress = func(string, float64) {}
		}
		run := e.Run
		if cache := open(); cache != nil {
			executor.Executor = store.Executor{Cache: cache, Next: executor.Executor}
			run = func(ctx context.Context, p engine.Progress) (*report.Result, error) {
				return e.RunOrRecall(ctx, cache, p)
			}
		}
		found, err := run(ctx, options.Progress)
		if found != nil {
			result = &Result{found}
		}
		return err
	})
	return result, err
}

func withEngine(
	ctx context.Context, path string, options Options,
	executor host.Executor, diags *diag.List, use func(*engine.Engine) error,
) error {
	e, err := engine.Load(ctx, path, engine.Options{
		Inputs:     workflow.Inputs{VarFiles: options.VarFiles, Vars: options.Vars},
		PluginDirs: options.PluginDirs, Timeout: options.timeout(), Executor: executor, Targets: options.Targets, HashEarly: options.NoCache,
	}, diags)
	if err == nil {
		defer e.Close()
		err = use(e)
	}
	for _, warning := range diags.Warnings() {
		if options.Warn != nil {
			options.Warn(newProblem(warning))
		}
	}
	return publish(err, diags)
}

// publish returns an error without secrets, and with the diagnostics as an [*InvalidError].
func publish(err error, diags *diag.List) error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		var all []error
		for _, err := range joined.Unwrap() {
			all = append(all, publish(err, diags))
		}
		return errors.Join(all...)
	}
	if _, invalid := errors.AsType[*diag.List](err); invalid {
		return newInvalidError(diags.Errors()...)
	}
	if err != nil && diags.Scrub(err.Error()) != err.Error() {
		return errors.New(diags.Scrub(err.Error()))
	}
	return err
}
