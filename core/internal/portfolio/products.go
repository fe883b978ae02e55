package portfolio

import (
	"slices"
	"strings"
	"unicode"
)

// Products has the terms of each product that some pricer takes, by the squashed form of its name.
type Products map[string][]string

// Add adds a product, or more terms to one.
func (p Products) Add(product string, terms []string) {
	p[squash(product)] = append(p[squash(product)], terms...)
}

func (p Products) termsOf(product string) (terms []string, known bool) {
	terms, known = p[product]
	if !known {
		terms, known = p[squash(product)]
	}
	return terms, known
}

func (p Products) knows(product string) bool {
	_, known := p.termsOf(product)
	return known
}

// has reports whether a product has a term of its own with the given name.
func (p Products) has(product, term string) bool {
	terms, _ := p.termsOf(product)
	return slices.Contains(terms, term)
}

// terms returns those of all products.
func (p Products) terms() (all []string) {
	for _, terms := range p {
		all = append(all, terms...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// squash returns a name in lower case, with only its letters and digits.
func squash(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}
