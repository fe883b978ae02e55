package report

import (
	"slices"
	"strings"
)

// PluginFile is a file that a plugin depends on.
type PluginFile struct {
	Name   string `json:"name"` // absolute, or relative to the plugin's folder
	SHA256 string `json:"sha256"`
}

// planPlugins returns the part of a plan that says which program serves what. It is empty if all are bundled.
func planPlugins(plugins []Plugin) []string {
	if !slices.ContainsFunc(plugins, func(p Plugin) bool { return !p.Bundled }) {
		return nil
	}
	lines := []string{"", "Plugins"}
	for _, p := range plugins {
		program := p.Path
		if p.Bundled {
			program += " (bundled)"
		}
		lines = append(lines, wrap("  "+program+" serves "+strings.Join(p.Serves, ", "))...)
	}
	return lines
}

// thirdPartySections returns the section of a summary that says what third parties' plugins served, if any did.
func thirdPartySections(plugins []Plugin) []string {
	var lines []string
	for _, p := range plugins {
		if !p.Bundled && len(p.Serves) > 0 {
			lines = append(lines, wrap(p.Name+" served "+strings.Join(p.Serves, ", "))...)
		}
	}
	if len(lines) == 0 {
		return nil
	}
	return []string{printable(lines)}
}
