package engine

import (
	"cmp"
	"context"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/go-version"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/workflow"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/internal/wire"
)

// requirement is a plugin block.
type requirement struct {
	At      diag.Block        `krigo:"$at"`
	Version string            `krigo:"version,optional"`
	Env     map[string]string `krigo:"env,optional"`
	Inherit []string          `krigo:"inherit_env,optional"`
	Timeout *float64          `krigo:"timeout" check:"min=0,max=1e9"` // in seconds

	secret bool // whether it holds a sensitive value
}

func (e *Engine) require(in workflow.Instance) {
	r, _ := workflow.DecodeAs[requirement](in, schema.Scope{})
	if _, err := version.NewConstraint(r.Version); err != nil && r.Version != "" {
		e.diags.Errorf(r.At.Of("version"), `version must be such as "1.2.0", "~> 1.2" or ">= 1.2, < 2"`)
	}
	r.secret = len(in.Secrets()) > 0
	e.required[strings.TrimPrefix(in.Name, wire.Prefix)] = r
}

// startPlugins runs no program at all unless the lock, if there is one, admits every one.
func (e *Engine) startPlugins(ctx context.Context) error {
	failed := e.diags.Watch()
	lockPath := filepath.Join(e.workflow.Dir, host.LockName)
	dirs, dirsErr := host.SearchPath(e.options.PluginDirs)
	lock, lockErr := host.ReadLock(lockPath)
	if err := cmp.Or(dirsErr, lockErr); err != nil {
		e.diags.Errorf(diag.Place{}, "%v", err)
	}
	plugins, skipped := host.Discover(dirs)
	for _, s := range skipped {
		e.diags.Warnf(diag.Place{}, "%s is named as a plugin but %s, so it is left out", s.Path, s.Reason)
	}
	var names []string
	for _, p := range plugins {
		if err := lock.Admit(p); err != nil {
			e.diags.Errorf(diag.Place{File: lockPath}, "%v", err)
		}
		names = append(names, p.Name())
		e.requirementOf(p, plugins).apply(p, e.options.Timeout)
	}
	for name, r := range e.required {
		if !slices.Contains(names, name) {
			e.diags.Errorf(r.At.Place, "there is no %s%s in %s.%s",
				wire.Prefix, name, strings.Join(dirs, ", "), suggest.Hint(name, names))
		}
	}
	if failed() {
		return e.diags
	}
	e.host = host.Host{Plugins: plugins, Executor: e.options.Executor, Dirs: dirs}
	if err := cmp.Or(e.host.Start(ctx)...); err != nil {
		return err
	}
	for _, p := range plugins {
		if err := lock.AdmitDeclared(p); err != nil {
			e.diags.Errorf(diag.Place{File: lockPath}, "%v", err)
		}
	}
	if failed() {
		return e.diags
	}
	for _, p := range plugins {
		e.requirementOf(p, plugins).checkVersions(p, e.diags)
		if e.options.HashEarly {
			go p.Sum()
		}
	}
	e.catalogue = pricing.NewCatalogue(&e.host)
	return nil
}

// requirementOf returns a plugin's block, which is empty if it has none. Where a third party's program has
// the name of a bundled one, the block is the third party's alone.
func (e *Engine) requirementOf(p *host.Plugin, all []*host.Plugin) requirement {
	hasName := func(other *host.Plugin) bool { return !other.Bundled && other.Name() == p.Name() }
	if p.Bundled && slices.ContainsFunc(all, hasName) {
		return requirement{}
	}
	return e.required[p.Name()]
}

// apply says how a plugin is to run. The timeout is for a block that sets none.
func (r requirement) apply(p *host.Plugin, timeout time.Duration) {
	p.Env = host.Inherit(r.Inherit)
	p.Secret = r.secret
	p.Timeout = timeout
	if r.Timeout != nil {
		p.Timeout = time.Duration(*r.Timeout * float64(time.Second))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Env)) {
		p.Env = append(p.Env, name+"="+r.Env[name])
	}
}

// checkVersions reports the first of a plugin's components whose version the block does not allow.
func (r requirement) checkVersions(p *host.Plugin, diags *diag.List) {
	allowed, err := version.NewConstraint(r.Version)
	if err != nil {
		return // there is none, or require has reported it
	}
	for _, c := range p.Components {
		own, err := version.NewVersion(c.GetVersion())
		if err != nil || !allowed.Check(own) {
			diags.Errorf(r.At.Of("version"), "%s has version %q of the %s %s, and the workflow requires %s",
				p.Path, c.GetVersion(), c.GetKind(), c.GetName(), r.Version)
			return
		}
	}
}
