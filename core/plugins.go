package core

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/reference"
	"github.com/krigo-risk/krigo/internal/conform"
)

// startAdmitted starts the plugins that a workflow's lock, if it has one, admits. One that is refused or
// fails is skipped, where a run would stop. The caller must Close the host.
func startAdmitted(
	ctx context.Context, workflow string, env []string, options Options,
) (*host.Host, []host.Skipped, error) {
	path, err := lockPath(workflow)
	if err != nil {
		return nil, nil, err
	}
	dirs, dirsErr := host.SearchPath(options.PluginDirs)
	lock, lockErr := host.ReadLock(path)
	if err := cmp.Or(dirsErr, lockErr); err != nil {
		return nil, nil, invalid("%v", err)
	}
	plugins, skipped := host.Discover(dirs)
	h := &host.Host{Dirs: dirs}
	for _, p := range plugins {
		if err := lock.Admit(p); err != nil {
			skipped = append(skipped, host.Skipped{Path: p.Path, Reason: "is refused: " + err.Error()})
			continue
		}
		p.Env = host.Inherit(env)
		p.Timeout = options.timeout()
		h.Plugins = append(h.Plugins, p)
	}
	for i, err := range h.Start(ctx) {
		p := h.Plugins[i]
		if err == nil {
			err = lock.AdmitDeclared(p)
		}
		if err != nil {
			p.Components = nil // it stays in the host, which must still stop it
			skipped = append(skipped, host.Skipped{Path: p.Path, Reason: "failed: " + err.Error()})
		}
	}
	return h, skipped, nil
}

// ListPlugins writes where plugins were looked for, what each serves, and why any was skipped.
// A lock in the given folder is obeyed.
func ListPlugins(ctx context.Context, w io.Writer, dir string, options Options) error {
	h, skipped, err := startAdmitted(ctx, dir, nil, options)
	if err != nil {
		return err
	}
	defer h.Close()
	return reference.List(w, h, skipped)
}

// Describe writes, in Markdown, the reference of the components or the plugins with the given names,
// or of all. A lock in the given folder is obeyed.
func Describe(ctx context.Context, w io.Writer, dir string, names []string, options Options) error {
	h, skipped, err := startAdmitted(ctx, dir, nil, options)
	if err != nil {
		return err
	}
	defer h.Close()
	options.warnOf(skipped)
	components, err := reference.Choose(h, names)
	if err != nil {
		return invalid("%v", err)
	}
	return reference.Describe(w, h, components, len(names) > 0)
}

// NameUse says who has a name already.
type NameUse int

const (
	// NameFree is a name that no component, product or plugin has.
	NameFree NameUse = iota
	// NameBundled is that of a bundled component or product, over which a third party's takes precedence.
	NameBundled
	// NameTaken is that of a plugin, of a third party's component or product, or of a product whose
	// trades stay with the bundled pricers.
	NameTaken
)

// LookUpName says whether a new plugin can have a name. A lock in the given folder is obeyed.
func LookUpName(ctx context.Context, dir, name string, options Options) (NameUse, error) {
	h, _, err := startAdmitted(ctx, dir, nil, options)
	if err != nil {
		return NameFree, err
	}
	defer h.Close()
	holders, _ := reference.Choose(h, []string{name}) // its only error is that there are none
	use := NameFree
	for _, c := range holders {
		if !c.Plugin.Bundled || c.Plugin.Name() == name || c.Plugin.String() == name || c.AlwaysPriced(name) {
			return NameTaken, nil
		}
		use = NameBundled
	}
	return use, nil
}

func (o Options) warnOf(skipped []host.Skipped) {
	if o.Warn == nil {
		return
	}
	for _, s := range skipped {
		o.Warn(newProblem(diag.Diagnostic{Message: s.Path + " " + s.Reason}))
	}
}

// TestPlugin runs a program, holds each of its components to the protocol's promises, and writes the
// outcome of every test. It reports whether none failed. The plugin gets the named variables too.
func TestPlugin(
	ctx context.Context, w io.Writer, program string, env []string, options Options,
) (passed bool, err error) {
	path, _ := filepath.Abs(program)
	if info, err := os.Stat(path); err != nil || info.IsDir() {
		return false, invalid("there is no program at %s. Give the path of a built plugin.", program)
	}
	p := &host.Plugin{Path: path, Env: host.Inherit(env), Timeout: options.timeout()}
	defer p.Stop()
	if err := p.Start(ctx); err != nil {
		return false, err
	}
	client, output, err := p.Client(ctx)
	if err != nil {
		return false, err
	}
	passed = true
	for outcome := range conform.Test(ctx, client) {
		if _, err := fmt.Fprintln(w, diag.Printable(outcome.String())); err != nil {
			return false, err
		}
		passed = passed && outcome.Err == nil
	}
	if !passed {
		_, err = fmt.Fprintln(w, "The plugin does not conform."+output())
	}
	return passed, cmp.Or(err, context.Cause(ctx))
}
