// Package netting tells which trades net, by the host's rules. The positions of one valuation are already
// resolved so. A measure needs this for names that come from its own settings or tables.
package netting

import "github.com/krigo-risk/krigo/internal/netting"

// Party is whom a trade is with, and under which agreement. Either may be empty.
type Party struct{ Counterparty, Set string }

// Index returns the position of a name among some others, or -1. Letter case, spacing and Unicode form do not count.
func Index(names []string, name string) int { return netting.Index(names, name) }

// Resolve rewrites the parties of some trades so that two of them net if, and only if, their sets are equal.
// Parties that were resolved before may be among them.
func Resolve(parties []Party) {
	resolved := make([]netting.Party, len(parties))
	for i, p := range parties {
		resolved[i] = netting.Party(p)
	}
	netting.Resolve(resolved)
	for i, p := range resolved {
		parties[i] = Party(p)
	}
}
