// Package suggest finds the name that a user probably meant.
package suggest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agext/levenshtein"
)

// Distance counts the slips that turn one name into another, ignoring case. Swapping two
// neighbouring letters is one slip.
func Distance(a, b string) int {
	a, b = strings.ToLower(a), strings.ToLower(b)
	for i := 0; len(a) == len(b) && i+1 < len(a); i++ {
		if a[i] != b[i] && a[i] == b[i+1] && a[i+1] == b[i] && a[:i] == b[:i] && a[i+2:] == b[i+2:] {
			return 1
		}
	}
	return levenshtein.Distance(a, b, nil)
}

// Nearest returns the name nearest to given, ignoring case, or "" if none is near enough
// to be a slip. Ties go to the first in alphabetical order.
func Nearest(given string, names []string) string {
	best, least := "", max(2, len(given)/3)
	for _, name := range names {
		d := Distance(given, name)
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
