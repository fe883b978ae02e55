// Package reference writes the list of plugins and their reference, from what they say of themselves.
package reference

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
)

// List writes each plugin with its components, and the files that were skipped.
func List(w io.Writer, h *host.Host, skipped []host.Skipped) error {
	lines := []string{"Looked in " + strings.Join(h.Dirs, ", ")}
	for _, p := range h.Plugins {
		if len(p.Components) > 0 {
			lines = append(lines, "", heading(p))
			for _, f := range p.Files {
				lines = append(lines, fmt.Sprintf("  depends on %s  %.12s", f.Path, f.Sum))
			}
		}
		for _, c := range p.Components {
			line := fmt.Sprintf("  %-9s  %-14s  %-7s  %s", c.GetKind(), c.GetName(), c.GetVersion(), c.GetDoc())
			lines = append(lines, strings.TrimRight(line, " "))
			for _, note := range precedenceNotes(h, c) {
				lines = append(lines, "    "+note)
			}
		}
	}
	for _, s := range skipped {
		lines = append(lines, "", "Skipped: "+s.Path+" "+s.Reason)
	}
	_, err := fmt.Fprintln(w, diag.PrintableLines(strings.Join(lines, "\n")))
	return err
}

// heading gives a plugin's path and the start of its sum.
func heading(p *host.Plugin) string {
	text := fmt.Sprintf("%s  %.12s", p.Path, cmp.Or(p.Sum(), "attached"))
	if p.Bundled {
		text += "  bundled"
	}
	return text
}
