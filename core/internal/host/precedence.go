package host

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Find returns the component of a kind that a name stands for. A third party's takes precedence over a
// bundled one, and two third parties' are an error. If plugin is not empty, it is the name of the plugin
// that must serve the component, or the end of its path.
func (h *Host) Find(kind, name, plugin string) (*Component, error) {
	var names []string
	var matches []*Component
	for _, c := range h.OfKind(kind) {
		if plugin != "" && !c.Plugin.isNamed(plugin) {
			continue
		}
		names = append(names, c.GetName())
		if c.GetName() == name {
			matches = append(matches, c)
		}
	}
	switch {
	case len(matches) > 0:
		return preferred(matches)
	case plugin != "":
		hint := suggest.Hint(name, names)
		return nil, errors.New(fmt.Sprintf("no plugin named %q serves a %s %q.", plugin, nounOf(kind), name) + hint)
	case len(names) == 0:
		return nil, h.NoneServes(nounOf(kind))
	default:
		return nil, errors.New(fmt.Sprintf("no plugin serves a %s %q.", nounOf(kind), name) + suggest.Hint(name, names))
	}
}

// nounOf returns what one component of a kind is called in a sentence.
func nounOf(kind string) string {
	switch kind {
	case wire.Data:
		return "data source"
	case wire.Scenarios:
		return "scenario generator"
	}
	return kind
}

func (p *Plugin) isNamed(nameOrPath string) bool {
	return p.Name() == nameOrPath || strings.HasSuffix(p.Path, "/"+strings.TrimPrefix(nameOrPath, "/"))
}

// preferred chooses among one or more components with the same kind and name. Several bundled ones are
// of different releases, and the first on the search path is taken.
func preferred(namesakes []*Component) (*Component, error) {
	others := thirdParties(namesakes)
	switch len(others) {
	case 0:
		return namesakes[0], nil
	case 1:
		return others[0], nil
	}
	first, second := others[0], others[1]
	choice := second.Plugin.Name()
	if choice == first.Plugin.Name() {
		choice = second.Plugin.Path
	}
	return nil, fmt.Errorf("both %s and %s serve a %s %q. Choose one in a %[3]s block, as in plugin = %[5]q",
		first.Plugin.Path, second.Plugin.Path, first.GetKind(), first.GetName(), choice)
}

func thirdParties(components []*Component) []*Component {
	return slices.DeleteFunc(slices.Clone(components), func(c *Component) bool { return c.Plugin.Bundled })
}

// Only returns a host with just the bundled plugins, or just the others, to find a component among.
func (h *Host) Only(bundled bool) *Host {
	plugins := slices.DeleteFunc(slices.Clone(h.Plugins), func(p *Plugin) bool { return p.Bundled != bundled })
	return &Host{Plugins: plugins, Dirs: h.Dirs}
}

// DefaultPricers returns the pricers to offer a product's trades to, in turn, after those that a valuation
// lists. They are its defaults or, if it has none, its only pricer.
//
// What a release adds never takes a trade from a pricer that had it before. So a third party's product
// hides a bundled one of the same name, unless that has been bundled from the start: then the third party
// wrote an alternative to it, which workflows have had to list.
func (h *Host) DefaultPricers(product string) []*Component {
	all := h.PricersOf(product)
	alwaysPriced := func(c *Component) bool { return c.AlwaysPriced(product) }
	isDefault := func(c *Component) bool { return c.Product(product).GetIsDefault() }

	eligible := slices.DeleteFunc(slices.Clone(all), func(c *Component) bool { return isReplaced(c, all) })
	if others := thirdParties(all); len(others) > 0 && !slices.ContainsFunc(all, alwaysPriced) {
		eligible = others
	}

	var first, last []*Component
	for _, c := range eligible {
		if _, err := h.Find(c.GetKind(), c.GetName(), ""); err != nil && !c.Plugin.Bundled {
			continue // another third party has its name
		}
		offered := isDefault(c) || len(eligible) == 1
		switch {
		case offered && c.Plugin.Bundled && !alwaysPriced(c):
			last = append(last, c)
		case offered:
			first = append(first, c)
		case !c.Plugin.Bundled && slices.ContainsFunc(namesakes(c, all), isDefault):
			last = append(last, c) // it stands in for a bundled default
		}
	}
	return append(first, last...)
}

// AlwaysPriced reports whether c is a bundled pricer that has had a product since the first release.
func (c *Component) AlwaysPriced(product string) bool {
	return c.Plugin.Bundled && release.AlwaysPriced(c.GetName(), c.Product(product).GetName())
}

// isReplaced reports whether a bundled component gives way to one of the same name among some others.
func isReplaced(c *Component, among []*Component) bool {
	chosen, _ := preferred(namesakes(c, among)) // nil if two third parties have the name
	return c.Plugin.Bundled && chosen != c
}

// namesakes returns those of some components that have the name of c.
func namesakes(c *Component, among []*Component) []*Component {
	hasOtherName := func(other *Component) bool { return other.GetName() != c.GetName() }
	return slices.DeleteFunc(slices.Clone(among), hasOtherName)
}
