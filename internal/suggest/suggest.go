// Package suggest finds the name that a user probably meant.
package suggest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agext/levenshtein"
)

// Nearest returns the name nearest to given, ignoring case, or "" if none is near enough
// to be a slip. Ties go to the first in alphabetical order.
func Nearest(given string, names []string) string {
	best, least := "", max(2, len(given)/3)
	for _, name := range names {
		d := levenshtein.Distance(strings.ToLower(given), strings.ToLower(name), nil)
		if d < max(len(given), len(name)) && (d < least || d == least && (best == "" || name < best)) {
			best, least = name, d
		}
	}
	return best
}

// Hint returns a sentence to append to an error, with a space before it: the nearest name,
// or else all of them if they are few.
func Hint(given string, names []string) string {
	if nearest := Nearest(given, names); nearest != "" {
		return fmt.Sprintf(" Did you mean %q?", nearest)
	}
	if len(names) == 0 || len(names) > 12 {
		return ""
	}
	return " Choose from: " + strings.Join(slices.Sorted(slices.Values(names)), ", ") + "."
}
