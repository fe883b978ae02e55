package diag

import (
	"slices"
	"strconv"
	"strings"
)

// Hidden stands in for a sensitive value.
const Hidden = "(sensitive)"

// minSecret is the length of the shortest text that is hidden.
const minSecret = 3

// Hide keeps some text out of all that the list gives from now on. One of under three characters
// cannot be told from ordinary text, and is not hidden.
func (l *List) Hide(secret string) {
	// A message may show one line of it, or the whole as Go, Python or Printable would write it.
	quoted := strconv.Quote(secret)
	asGo := quoted[1 : len(quoted)-1]
	asPython := strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(secret)
	forms := append(strings.Split(secret, "\n"), secret, asGo, asPython, Printable(secret))
	for _, form := range forms {
		form = strings.TrimSpace(form)
		if len(form) >= minSecret && !slices.Contains(l.secrets, form) {
			l.secrets = append(l.secrets, form)
		}
	}
	// The longest goes first, or hiding a part of it would leave the rest to be seen.
	slices.SortStableFunc(l.secrets, func(a, b string) int { return len(b) - len(a) })
}

// HasSecrets reports whether anything is hidden.
func (l *List) HasSecrets() bool { return len(l.secrets) > 0 }

// Scrub returns some text without what is hidden, even if an ellipsis has cut that short.
func (l *List) Scrub(text string) string {
	for _, secret := range l.secrets {
		text = strings.ReplaceAll(text, secret, Hidden)
		for n := len(secret) - 1; n >= minSecret && strings.Contains(text, "…"); n-- {
			text = strings.ReplaceAll(text, secret[:n]+"…", Hidden)
		}
	}
	return text
}

// ScrubValue scrubs, in place, every string within a value that came from JSON.
func (l *List) ScrubValue(value any) any {
	switch v := value.(type) {
	case string:
		return l.Scrub(v)
	case []any:
		if !l.HasSecrets() {
			return value // a table may be long
		}
		for i := range v {
			v[i] = l.ScrubValue(v[i])
		}
	case map[string]any:
		for key, element := range v {
			v[key] = l.ScrubValue(element)
		}
	}
	return value
}

// scrubbed drops a line that holds a secret, since the mark under it would give away its length.
func (l *List) scrubbed(d Diagnostic) Diagnostic {
	if l.Scrub(d.Text) != d.Text {
		d.Text = ""
	}
	d.File = l.Scrub(d.File)
	d.Message = l.Scrub(d.Message)
	return d
}
