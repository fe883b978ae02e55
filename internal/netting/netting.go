// Package netting decides which trades net. The host and the measures must agree on it.
package netting

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Party is whom a trade is with, and under which agreement. Either may be empty.
type Party struct{ Counterparty, Set string }

// Fold returns the form in which names are compared: without regard to letter case, spacing or Unicode form.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, norm.NFKC.String(cases.Fold().String(norm.NFKC.String(name))))
}

// Index returns the position of a name among some others, as Fold compares them, or -1.
func Index(names []string, name string) int {
	if i := slices.Index(names, name); i >= 0 {
		return i
	}
	folded := Fold(name)
	return slices.IndexFunc(names, func(other string) bool { return Fold(other) == folded })
}

// Resolve rewrites the parties of some trades so that two of them net if, and only if, their sets are equal.
//
//   - Every name is spelt as it first was.
//   - A trade with no set is in one that is named after its counterparty.
//   - A trade with no counterparty has that of its set, if the set has just one.
//   - A set that several counterparties have becomes COUNTERPARTY/SET for each.
//
// Parties that were resolved before may be among them.
func Resolve(parties []Party) {
	counterparties, sets := spellings{}, spellings{}
	owners := map[string]map[string]bool{} // the counterparties of each set
	for i := range parties {
		p := &parties[i]
		p.Counterparty = counterparties.first(p.Counterparty)
		p.Set = sets.first(cmp.Or(p.Set, p.Counterparty))
		if p.Counterparty == "" {
			continue
		}
		if owners[p.Set] == nil {
			owners[p.Set] = map[string]bool{}
		}
		owners[p.Set][p.Counterparty] = true
	}
	for i := range parties {
		p := &parties[i]
		own := owners[p.Set]
		if len(own) == 1 {
			for only := range own {
				p.Counterparty = only
			}
		}
		if p.Counterparty == "" {
			continue
		}
		qualified := p.Counterparty + "/" + p.Set
		if len(own) > 1 || owners[qualified][p.Counterparty] {
			p.Set = qualified
		}
	}
}

// spellings maps each name that was seen, and its folded form, to the first spelling of that name.
type spellings map[string]string

func (s spellings) first(name string) string {
	if known, ok := s[name]; ok {
		return known
	}
	folded := Fold(name)
	if _, ok := s[folded]; !ok {
		s[folded] = name
	}
	s[name] = s[folded]
	return s[name]
}
