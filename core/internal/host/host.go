// Package host finds, verifies, starts and supervises plugins, and checks what they return.
package host

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Host is some plugins.
type Host struct {
	Plugins  []*Plugin
	Executor Executor
	Dirs     []string // where they were looked for
}

// Component is a pricer, a surrogate or a measure, as its plugin describes it.
type Component struct {
	*wire.Component
	Plugin *Plugin
}

// Start starts the plugins, and returns the error of each. The caller must Close the host.
func (h *Host) Start(ctx context.Context) []error {
	failures := make([]error, len(h.Plugins))
	var starting sync.WaitGroup
	for i, p := range h.Plugins {
		starting.Go(func() { failures[i] = p.Start(ctx) })
	}
	starting.Wait()
	return failures
}

// Close ends every plugin.
func (h *Host) Close() {
	var stopping sync.WaitGroup
	for _, p := range h.Plugins {
		stopping.Go(p.Stop)
	}
	stopping.Wait()
}

// OfKind returns the components of one kind, in the order of the search path.
func (h *Host) OfKind(kind string) (found []*Component) {
	for _, p := range h.Plugins {
		found = append(found, p.Components...)
	}
	return slices.DeleteFunc(found, func(c *Component) bool { return c.GetKind() != kind })
}

// Find returns the one component of a kind with the given name. If plugin is not empty, it is the
// name of the plugin that must serve it, or the end of its path.
func (h *Host) Find(kind, name, plugin string) (*Component, error) {
	var names []string
	var found *Component
	for _, c := range h.OfKind(kind) {
		if plugin != "" && c.Plugin.Name() != plugin && !strings.HasSuffix(c.Plugin.Path, "/"+strings.TrimPrefix(plugin, "/")) {
			continue
		}
		if names = append(names, c.GetName()); c.GetName() != name {
			continue
		}
		if found != nil {
			choice := c.Plugin.Name()
			if choice == found.Plugin.Name() {
				choice = c.Plugin.Path
			}
			return nil, fmt.Errorf("both %s and %s serve a %s %q. Choose one in a %[3]s block, as in plugin = %[5]q", found.Plugin.Path, c.Plugin.Path, kind, name, choice)
		}
		found = c
	}
	switch {
	case found != nil:
		return found, nil
	case plugin != "":
		return nil, errors.New(fmt.Sprintf("no plugin named %q serves a %s %q.", plugin, kind, name) + suggest.Hint(name, names))
	case len(names) == 0:
		return nil, h.NoneServes(kind)
	default:
		return nil, errors.New(fmt.Sprintf("no plugin serves a %s %q.", kind, name) + suggest.Hint(name, names))
	}
}

// NoneServes returns the error for a kind of which there is no component at all.
func (h *Host) NoneServes(kind string) error {
	return fmt.Errorf("no plugin serves any %s. Programs named %s* were looked for in %s", kind, wire.Prefix, strings.Join(h.Dirs, ", "))
}

// Instance returns a component under a label, as yet without settings.
func (h *Host) Instance(c *Component, label string) *Instance {
	return &Instance{Component: c, Label: label, executor: h.Executor}
}

var squash = strings.NewReplacer(" ", "", "-", "", "_", "").Replace

// Product returns a pricer's product of the given name, however that is spaced and capitalised, or nil.
func (c *Component) Product(name string) *wire.Product {
	for _, same := range []func(string) bool{
		func(own string) bool { return own == name },
		func(own string) bool { return strings.EqualFold(squash(own), squash(name)) },
	} {
		if i := slices.IndexFunc(c.GetProducts(), func(p *wire.Product) bool { return same(p.GetName()) }); i >= 0 {
			return c.GetProducts()[i]
		}
	}
	return nil
}
