package pricing

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/portfolio"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Catalogue is what the installed pricers offer.
type Catalogue struct {
	Terms []string // of all products

	host        *host.Host
	pricers     []*host.Instance // with their default settings, or with none if some have no default
	products    []string
	equityTerms []string
}

// NewCatalogue returns the catalogue of a host's pricers.
func NewCatalogue(h *host.Host) *Catalogue {
	c := &Catalogue{host: h}
	for _, component := range h.OfKind(wire.Pricer) {
		pricer := h.Instance(component, component.GetName())
		pricer.Settings = defaults(component.GetSettings())
		c.pricers = append(c.pricers, pricer)
		for _, product := range component.GetProducts() {
			c.products = append(c.products, product.GetName())
			for _, term := range product.GetTerms() {
				c.Terms = append(c.Terms, term.GetName())
				if term.GetType() == schema.Equity {
					c.equityTerms = append(c.equityTerms, term.GetName())
				}
			}
		}
	}
	for _, names := range []*[]string{&c.Terms, &c.products, &c.equityTerms} {
		slices.Sort(*names)
		*names = slices.Compact(*names)
	}
	return c
}

// Products returns the names of the terms that some pricer reads of each product.
func (c *Catalogue) Products() portfolio.Products {
	products := portfolio.Products{}
	for _, pricer := range c.pricers {
		for _, product := range pricer.GetProducts() {
			products.Add(product.GetName(), schema.Names(product.GetTerms()))
		}
	}
	return products
}

// defaults returns the default settings as JSON, or nil if some setting is required.
func defaults(fields []*schema.Field) []byte {
	values := map[string]any{}
	for _, f := range fields {
		if !f.GetOptional() {
			return nil
		}
		if value := schema.Default(f); value != nil {
			values[f.GetName()] = value
		}
	}
	settings, _ := json.Marshal(values) // they came from JSON
	return settings
}

// Equities returns the equities that a trade names. That is known before the market is, so
// that the market need read no others.
func (c *Catalogue) Equities(t *portfolio.Trade) (names []string) {
	for _, term := range c.equityTerms {
		for name := range strings.FieldsFuncSeq(t.Row.Get(term), func(r rune) bool { return r == '|' }) {
			names = append(names, strings.TrimSpace(name))
		}
	}
	return names
}

// candidates returns the pricers to offer a product to, in turn: the listed ones, and then its defaults.
func (c *Catalogue) candidates(product string, listed []*host.Instance) []*host.Instance {
	lacksProduct := func(p *host.Instance) bool { return p.Product(product) == nil }
	candidates := slices.DeleteFunc(slices.Clone(listed), lacksProduct)
	for _, component := range c.host.DefaultPricers(product) {
		i := slices.IndexFunc(c.pricers, func(p *host.Instance) bool { return p.Component == component })
		if c.pricers[i].Settings != nil { // one that requires a setting needs a block
			candidates = append(candidates, c.pricers[i])
		}
	}
	return candidates
}

// whyNoPricer explains why a product has no candidates.
func (c *Catalogue) whyNoPricer(product string) string {
	var able []string
	for _, p := range c.host.PricersOf(product) {
		if _, err := c.host.Find(wire.Pricer, p.GetName(), ""); err != nil {
			return err.Error()
		}
		if !slices.Contains(able, p.GetName()) {
			able = append(able, p.GetName())
		}
	}
	if len(able) > 0 {
		return fmt.Sprintf("type %q has no default pricer. List one in the valuation's pricers: %s",
			product, strings.Join(able, ", "))
	}
	if len(c.pricers) == 0 {
		return c.host.NoneServes(wire.Pricer).Error()
	}
	return fmt.Sprintf("type %q is no product of any pricer.%s", product, suggest.Hint(product, c.products))
}
