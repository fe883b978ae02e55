package reference

import (
	"errors"
	"fmt"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Choose returns the components that have one of some names, or whose plugin or product has; without any, all.
func Choose(h *host.Host, names []string) (chosen []*host.Component, err error) {
	isWanted := func(name string) bool { return slices.Contains(names, name) }
	var known []string
	for _, kind := range wire.Kinds {
		for _, c := range h.OfKind(kind) {
			own := namesOf(c)
			known = append(known, own...)
			if len(names) == 0 || slices.ContainsFunc(own, isWanted) {
				chosen = append(chosen, c)
			}
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			message := fmt.Sprintf("no component, product or plugin is named %q.", name)
			return nil, errors.New(message + suggest.Hint(name, known))
		}
	}
	return chosen, nil
}

// namesOf returns all the names by which a user may ask for a component.
func namesOf(c *host.Component) []string {
	names := []string{c.GetName(), c.Plugin.Name(), c.Plugin.String()}
	for _, product := range c.GetProducts() {
		names = append(names, product.GetName())
	}
	return names
}
