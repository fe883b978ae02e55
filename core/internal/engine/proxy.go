package engine

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/source"

	"github.com/krigo-risk/krigo/internal/schema"

	"github.com/krigo-risk/krigo/core/internal/store"
	"github.com/krigo-risk/krigo/core/internal/valuation"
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
	if p.Saved, err = valuation.ParseSaved(data); err != nil {
		e.diags.Errorf(p.Load.At, "%s %v", p.Load.Path, err)
		return
	}
	made, plugin := p.Saved.Surrogate, ""
	if p.Surrogate != nil {
		if plugin = p.Surrogate.Plugin.Path; p.Surrogate.GetName() != made.Type {
			e.diags.Errorf(p.At.Of("surrogate"), "%s was fitted by %s, not by %s", p.Load.Path, made.Type, p.Surrogate.GetName())
			return
		}
	}
	component, err := e.host.Find(wire.Surrogate, made.Type, plugin)
	if err != nil {
		e.diags.Errorf(p.Load.At, "%s needs its surrogate, but %v", p.Load.Path, err)
		return
	}
	p.Surrogate, e.used[component.Plugin] = e.host.Instance(component, made.Type), true
	if p.Surrogate.Settings, err = schema.WithDefaults(component.GetSettings(), made.Settings); err != nil {
		e.diags.Errorf(p.Load.At, "%s has settings that version %s of %s does not take: %v", p.Load.Path, component.GetVersion(), made.Type, err)
	}
}

// isPath reports whether the file of a proxy is given by its path, as it must be.
func (e *Engine) isPath(file *setting.File) bool {
	if file.Grid != nil {
		e.diags.Errorf(file.At, "a proxy is kept in a file, so this must be a path and not a table")
	}
	return file.Grid == nil
}

// checkSave finds out before any training that a proxy could not be saved, or would replace something else.
func (e *Engine) checkSave(file *setting.File) {
	e.saves = true
	if !e.isPath(file) {
		return
	}
	if info, err := os.Stat(filepath.Dir(file.Path)); err != nil || !info.IsDir() {
		e.diags.Errorf(file.At, "there is no folder %s to save the proxy in", filepath.Dir(file.Path))
	} else if info, err := os.Stat(file.Path); err == nil && info.Size() > 0 {
		data, _ := source.Files{}.Bytes(file.Path, wire.MaxMessage) // if it cannot be read, it is not ours
		if _, err := valuation.ParseSaved(data); err != nil {
			e.diags.Errorf(file.At, "%s %v, so it is not replaced. Remove it, or choose another name.", file.Path, err)
		}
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
			e.diags.Warnf(v.Proxy.Save.At, "%s was not written, as the proxy was not used or not every measure ran", path)
		case contents[path] != nil:
			return fmt.Errorf("two proxies would be saved as %s", path)
		default:
			data, err := v.Save()
			if contents[path] = data; err != nil {
				return err
			}
		}
	}
	return store.WriteFiles(contents)
}
