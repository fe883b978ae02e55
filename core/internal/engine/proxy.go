package engine

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/source"
	"github.com/krigo-risk/krigo/core/internal/store"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// loadProxy reads a saved proxy, and finds the surrogate that made it.
func (e *Engine) loadProxy(p *valuation.Proxy) {
	if !e.isPath(p.Load) {
		return
	}
	data, err := e.files.Bytes(p.Load.Path, wire.MaxMessage)
	if err != nil {
		e.diags.Errorf(p.Load.At, "%v", err)
		return
	}
	p.Saved, err = valuation.ParseSaved(data)
	if err != nil {
		e.diags.Errorf(p.Load.At, "%s %v", p.Load.Path, err)
		return
	}
	made := p.Saved.Surrogate
	if p.Surrogate != nil && p.Surrogate.GetName() != made.Type {
		e.diags.Errorf(p.At.Of("surrogate"), "%s was fitted by %s, not by %s",
			p.Load.Path, made.Type, p.Surrogate.GetName())
		return
	}
	component, err := e.findSurrogate(made.Type, made.Bundled, p.Surrogate)
	if err != nil {
		e.diags.Errorf(p.Load.At, "%s needs its surrogate, but %v", p.Load.Path, err)
		return
	}
	p.Surrogate = e.host.Instance(component, made.Type)
	e.used[component.Plugin] = true
	p.Surrogate.Settings, err = schema.WithDefaults(component.GetSettings(), made.Settings)
	if err != nil {
		e.diags.Errorf(p.Load.At, "%s has settings that version %s of %s does not take: %v",
			p.Load.Path, component.GetVersion(), made.Type, err)
	}
}

// isPath reports whether the file of a proxy is given by its path, as it must be.
func (e *Engine) isPath(file *setting.File) bool {
	if file.Grid != nil {
		e.diags.Errorf(file.At, "a proxy is kept in a file, so this must be a path and not a table")
	}
	return file.Grid == nil
}

// findSurrogate returns the surrogate that reads a saved model. A bundled surrogate and a third party's
// may share a name and nothing else, so neither is given the other's model. bundled is nil if the file does
// not say whose it is, and block is nil if the workflow names no surrogate.
func (e *Engine) findSurrogate(name string, bundled *bool, block *host.Instance) (*host.Component, error) {
	if block == nil && bundled != nil {
		if maker, err := e.host.Only(*bundled).Find(wire.Surrogate, name, ""); err == nil {
			return maker, nil
		}
	}
	plugin := ""
	if block != nil {
		plugin = block.Plugin.Path
	}
	found, err := e.host.Find(wire.Surrogate, name, plugin)
	if err != nil || bundled == nil || found.Plugin.Bundled == *bundled {
		return found, err
	}
	maker := "a third party's"
	if *bundled {
		maker = "the bundled"
	}
	return nil, fmt.Errorf("it was fitted by %s %s, not by that of %s. "+
		"Put its plugin on the search path, and choose that in any surrogate block by plugin = \"NAME\"",
		maker, name, found.Plugin)
}

// checkSave finds out before any training that a proxy could not be saved, or would replace something else.
func (e *Engine) checkSave(file *setting.File) {
	e.saves = true
	if !e.isPath(file) {
		return
	}
	if info, err := os.Stat(filepath.Dir(file.Path)); err != nil || !info.IsDir() {
		e.diags.Errorf(file.At, "there is no folder %s to save the proxy in", filepath.Dir(file.Path))
		return
	}
	if info, err := os.Stat(file.Path); err != nil || info.Size() == 0 {
		return // nothing would be lost
	}
	data, _ := source.Files{}.Bytes(file.Path, wire.MaxMessage) // if it cannot be read, it is not ours
	if _, err := valuation.ParseSaved(data); err != nil {
		e.diags.Errorf(file.At, "%s %v, so it is not replaced. Remove it, or choose another name.", file.Path, err)
	}
}

// saveProxies writes the proxies that ask for it, unless only a part of the workflow ran.
func (e *Engine) saveProxies() error {
	contents := map[string][]byte{}
	for _, address := range slices.Sorted(maps.Keys(e.Valuations)) {
		v := e.Valuations[address]
		if v.Proxy == nil || v.Proxy.Save == nil {
			continue
		}
		switch path := v.Proxy.Save.Path; {
		case e.run.Partial || e.run.wanted != nil || len(v.AllFits()) == 0:
			e.diags.Warnf(v.Proxy.Save.At, "%s was not written, as the proxy was not used or not every measure ran",
				path)
		case contents[path] != nil:
			return fmt.Errorf("two proxies would be saved as %s", path)
		default:
			data, err := v.Save()
			if err != nil {
				return err
			}
			contents[path] = data
		}
	}
	return store.WriteFiles(contents)
}
