package reference

import (
	"fmt"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/host"
)

// precedenceNotes returns a sentence for each of a component's names that another plugin has too.
func precedenceNotes(h *host.Host, c *host.Component) []string {
	var notes []string
	chosen, err := h.Find(c.GetKind(), c.GetName(), "")
	_, notBundled := h.Only(true).Find(c.GetKind(), c.GetName(), "")
	switch {
	case err != nil:
		notes = append(notes, "Another plugin has this name too, so a workflow must pick one.")
	case chosen != c:
		notes = append(notes, fmt.Sprintf("The %s of this name in %s takes precedence.",
			c.GetKind(), chosen.Plugin.Path))
	case !c.Plugin.Bundled && notBundled == nil:
		notes = append(notes, fmt.Sprintf("It takes precedence over the bundled %s of this name.", c.GetKind()))
	}
	for _, product := range c.GetProducts() {
		if note := productNote(h, c, product.GetName()); note != "" {
			notes = append(notes, note)
		}
	}
	return notes
}

// productNote says how a third party's pricer stands to the bundled pricers of a product, if there are any.
func productNote(h *host.Host, c *host.Component, product string) string {
	if c.Plugin.Bundled || len(h.Only(true).PricersOf(product)) == 0 {
		return ""
	}
	switch slices.Index(h.DefaultPricers(product), c) {
	case -1:
		return fmt.Sprintf("The product %s is bundled too. This pricer gets those trades only where it is listed.",
			product)
	case 0:
		return fmt.Sprintf("It takes precedence over the bundled pricers of %s.", product)
	default:
		return fmt.Sprintf("Unless it is listed, it gets the trades of %s that the other defaults decline.", product)
	}
}
