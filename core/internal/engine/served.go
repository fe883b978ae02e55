package engine

import (
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/report"
)

// usedPlugins returns the plugins that the workflow uses, in the order of the search path.
func (e *Engine) usedPlugins() []*host.Plugin {
	return slices.DeleteFunc(slices.Clone(e.host.Plugins), func(p *host.Plugin) bool { return !e.used[p] })
}

// planPlugins says which plugin serves what. It hashes no program.
func (e *Engine) planPlugins() []report.Plugin {
	var plugins []report.Plugin
	for _, p := range e.usedPlugins() {
		plugin := report.Plugin{Name: p.String(), Path: p.Path, Bundled: p.Bundled, Serves: e.servedBy(p)}
		plugins = append(plugins, plugin)
	}
	return plugins
}

// describePlugins is planPlugins with the sums that identify each plugin.
func (e *Engine) describePlugins() []report.Plugin {
	plugins := e.planPlugins()
	for i, p := range e.usedPlugins() {
		plugins[i].SHA256 = p.Sum()
		plugins[i].Locked = p.Locked != ""
		for _, f := range p.Files {
			plugins[i].Files = append(plugins[i].Files, report.PluginFile{Name: e.diags.Scrub(f.Name), SHA256: f.Sum})
		}
	}
	return plugins
}

// servedBy returns the blocks that a plugin serves, and the components of it that are used without a block.
func (e *Engine) servedBy(p *host.Plugin) []string {
	served := map[*host.Instance]bool{}
	for _, addresses := range e.instances {
		for _, address := range addresses {
			served[e.host.Labelled(address)] = true
		}
	}
	for _, book := range e.books {
		for _, t := range book.Trades {
			served[t.Pricer] = true
		}
	}
	for _, v := range e.Valuations {
		if v.Proxy != nil {
			served[v.Proxy.Surrogate] = true
		}
	}

	var names []string
	for in := range served {
		switch {
		case in == nil || in.Plugin != p:
		case in.Label == in.GetName():
			names = append(names, in.GetKind()+" "+in.GetName())
		default:
			block, _, _ := strings.Cut(in.Label, "[") // without the key of a for_each
			names = append(names, block)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
