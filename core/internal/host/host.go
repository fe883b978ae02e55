// Package host finds, starts and supervises plugins, and checks what they return.
package host

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Host is the running plugins.
type Host struct {
	Plugins    []*Plugin
	Components []*Component // in the order of the search path

	dirs []string
}

// Component is a pricer, a surrogate or a measure, as its plugin describes it.
type Component struct {
	*wire.Component
	Plugin *Plugin
}

// Start runs every plugin in the given folders. Unless it fails, the caller must Close the host.
func Start(ctx context.Context, dirs []string, diags *diag.List) (*Host, error) {
	programs, skipped := discover(dirs)
	for _, path := range skipped {
		diags.Warnf(diag.Place{}, "%s is named as a plugin but is not executable, so it is left out", path)
	}
	h := &Host{dirs: dirs}
	served, failures := make([][]*wire.Component, len(programs)), make([]error, len(programs))
	var starting sync.WaitGroup
	for i, path := range programs {
		p := newPlugin(path)
		h.Plugins = append(h.Plugins, p)
		starting.Go(func() { served[i], failures[i] = p.start(ctx) })
	}
	starting.Wait()
	for i, p := range h.Plugins {
		for _, c := range served[i] {
			h.Components = append(h.Components, &Component{c, p})
			if err := verify(c); err != nil {
				failures[i] = fmt.Errorf("the plugin %s describes its %s %q wrongly: %w", p.Name(), c.GetKind(), c.GetName(), err)
			}
		}
		if failures[i] != nil {
			h.Close()
			return nil, failures[i]
		}
	}
	return h, nil
}

func verify(c *wire.Component) error {
	err := errors.Join(schema.Verify(c.GetSettings()), schema.Verify(c.GetOutputs()))
	for _, product := range c.GetProducts() {
		err = errors.Join(err, schema.Verify(product.GetTerms()))
	}
	return err
}

// Close ends every plugin.
func (h *Host) Close() {
	var stopping sync.WaitGroup
	for _, p := range h.Plugins {
		stopping.Go(p.stop)
	}
	stopping.Wait()
}

// OfKind returns the components of one kind.
func (h *Host) OfKind(kind string) []*Component {
	return slices.DeleteFunc(slices.Clone(h.Components), func(c *Component) bool { return c.GetKind() != kind })
}

// Find returns the one component of a kind with the given name.
func (h *Host) Find(kind, name string) (*Component, error) {
	var names []string
	var found *Component
	for _, c := range h.OfKind(kind) {
		names = append(names, c.GetName())
		if c.GetName() != name {
			continue
		}
		if found != nil {
			return nil, fmt.Errorf("both %s and %s serve a %s %q. Take one off the search path", found.Plugin.Path, c.Plugin.Path, kind, name)
		}
		found = c
	}
	switch {
	case found != nil:
		return found, nil
	case len(names) == 0:
		return nil, h.NoneServes(kind)
	default:
		return nil, errors.New("no plugin serves a " + kind + " " + fmt.Sprintf("%q.", name) + suggest.Hint(name, names))
	}
}

// NoneServes returns the error for a kind of which there is no component at all.
func (h *Host) NoneServes(kind string) error {
	return fmt.Errorf("no plugin serves any %s. Programs named %s* were looked for in %s", kind, prefix, strings.Join(h.dirs, ", "))
}

var squash = strings.NewReplacer(" ", "", "-", "", "_", "").Replace

// Product returns a pricer's product of the given name, however that is spaced and capitalised, or nil.
func (c *Component) Product(name string) *wire.Product {
	for _, product := range c.GetProducts() {
		if strings.EqualFold(squash(product.GetName()), squash(name)) {
			return product
		}
	}
	return nil
}
