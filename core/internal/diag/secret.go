package diag

import (
	"slices"
	"strconv"
	"strings"
)

// Hidden stands in for a sensitive value.
const Hidden = "(sensitive)"

// Hide keeps some text out of all that the list gives from now on. One of under three characters
// cannot be told from ordinary text, and is not hidden.
func (l *List) Hide(secret string) {
	quoted := strconv.Quote(secret)
	for _, form := range append(strings.Split(secret, "\n"), secret, quoted[1:len(quoted)-1], strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(secret), Printable(secret)) {
		if form = strings.TrimSpace(form); len(form) >= 3 && !slices.Contains(l.secrets, form) {
			l.secrets = append(l.secrets, form)
		}
	}
	slices.SortStableFunc(l.secrets, func(a, b string) int { return len(b) - len(a) })
}

// HasSecrets reports whether anything is hidden.
func (l *List) HasSecrets() bool { return len(l.secrets) > 0 }

// Scrub returns some text without what is hidden, even if an ellipsis has cut that short.
func (l *List) Scrub(text string) string {
	for _, secret := range l.secrets {
		text = strings.ReplaceAll(text, secret, Hidden)
		for n := len(secret) - 1; n >= 3 && strings.Contains(text, "…"); n-- {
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
		for i := 0; l.HasSecrets() && i < len(v); i++ {
			v[i] = l.ScrubValue(v[i])
		}
	case map[string]any:
		for key, element := range v {
			v[key] = l.ScrubValue(element)
		}
	}
	return value
}

func (l *List) scrubbed(d Diagnostic) Diagnostic {
	if l.Scrub(d.Text) != d.Text {
		d.Text = ""
	}
	d.File, d.Message = l.Scrub(d.File), l.Scrub(d.Message)
	return d
}
