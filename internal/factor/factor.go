// Package factor names the quantities that make up a market state.
package factor

import "strings"

// Kind is the part of a factor's name before the colon.
type Kind string

// The kinds of factor. A spot is named by its equity alone, and the rate by its kind alone.
const (
	Spot     Kind = ""
	Vol      Kind = "vol"
	Dividend Kind = "dividend"
	Rate     Kind = "rate"
)

// Of returns the name of an equity's factor of this kind.
func (k Kind) Of(equity string) string {
	if k == Spot {
		return equity
	}
	return string(k) + ":" + equity
}

// Signed reports whether a factor of this kind may be negative. Those that may move by
// differences, and the others by ratios.
func (k Kind) Signed() bool { return k == Rate || k == Dividend }

// Parse splits a factor's name. A colon that follows no known kind, as in "NYSE:IBM", is
// part of the equity's name.
func Parse(name string) (kind Kind, equity string) {
	if name == string(Rate) {
		return Rate, ""
	}
	if prefix, rest, found := strings.Cut(name, ":"); found && (Kind(prefix) == Vol || Kind(prefix) == Dividend) {
		return Kind(prefix), rest
	}
	return Spot, name
}

// Canonical returns a column's name with its kind in lower case: "Vol:ACME" is vol:ACME.
func Canonical(name string) string {
	kind, _ := Parse(strings.ToLower(name))
	return string(kind) + name[len(kind):]
}

// KindOf returns the kind of the named factor.
func KindOf(name string) Kind {
	kind, _ := Parse(name)
	return kind
}
