// Package host finds, verifies, starts and supervises plugins, and checks what they return.
package host

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Host is the plugins of one command, in the order of the search path.
type Host struct {
	Plugins  []*Plugin
	Executor Executor
	Dirs     []string // where they were looked for

	instances sync.Map // the last that was made, by label
}

// Component is one thing that a plugin serves, such as a pricer, as the plugin describes it.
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

// PricersOf returns the pricers that have a product, in the order of the search path.
func (h *Host) PricersOf(product string) []*Component {
	return slices.DeleteFunc(h.OfKind(wire.Pricer), func(c *Component) bool { return c.Product(product) == nil })
}

// NoneServes returns the error for a kind of which there is no component at all.
func (h *Host) NoneServes(kind string) error {
	return fmt.Errorf("no plugin serves any %s. Programs named %s* were looked for in %s",
		kind, wire.Prefix, strings.Join(h.Dirs, ", "))
}

// Instance returns a component under a label, as yet without settings.
func (h *Host) Instance(c *Component, label string) *Instance {
	in := &Instance{Component: c, Label: label, executor: h.Executor}
	h.instances.Store(label, in)
	return in
}

// Labelled returns the last instance that was made under a label, or nil.
func (h *Host) Labelled(label string) *Instance {
	stored, _ := h.instances.Load(label)
	in, _ := stored.(*Instance)
	return in
}

var withoutSeparators = strings.NewReplacer(" ", "", "-", "", "_", "").Replace

// Product returns a pricer's product of the given name, however that is spaced and capitalised, or nil.
// An exact match comes first.
func (c *Component) Product(name string) *wire.Product {
	for _, product := range c.GetProducts() {
		if product.GetName() == name {
			return product
		}
	}
	for _, product := range c.GetProducts() {
		if strings.EqualFold(withoutSeparators(product.GetName()), withoutSeparators(name)) {
			return product
		}
	}
	return nil
}
