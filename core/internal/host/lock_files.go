package host

import (
	"fmt"
	"maps"
	"slices"
)

// FileSet is the files that one build of a plugin depends on, as on one platform.
type FileSet struct {
	Program string            `json:"program"` // its SHA-256
	Sums    map[string]string `json:"sha256"`  // by [File.Name]
}

// addFiles lists a plugin's Files too.
func (l *Lock) addFiles(p *Plugin) {
	if len(p.Files) == 0 {
		return
	}
	set := FileSet{Program: p.Sum(), Sums: map[string]string{}}
	for _, f := range p.Files {
		set.Sums[f.Name] = f.Sum
	}
	if l.Files == nil {
		l.Files = map[string][]FileSet{}
	}
	same := func(other FileSet) bool { return other.Program == set.Program && maps.Equal(other.Sums, set.Sums) }
	if !slices.ContainsFunc(l.Files[p.Name()], same) {
		l.Files[p.Name()] = append(l.Files[p.Name()], set)
	}
}

// RecallFiles sets a plugin's Files to those that the lock lists under its name, with the sums that they
// have now. So a lock can be renewed without running anything. A file that cannot be read is left out:
// it may be another platform's, and if the plugin still declares it, a run says so. A nil lock lists none.
func (l *Lock) RecallFiles(p *Plugin) {
	if l == nil || p.Bundled {
		return
	}
	names := map[string]string{}
	for _, set := range l.Files[p.Name()] {
		maps.Copy(names, set.Sums)
	}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		if f, err := p.locate(name).hashed(); err == nil {
			p.Files = append(p.Files, f)
		}
	}
}

// admitFiles checks, before a plugin runs, the files that the lock lists for its program. Of several sets,
// one must be whole and unchanged.
func (l *Lock) admitFiles(p *Plugin) error {
	var refusal error
	for _, set := range l.Files[p.Name()] {
		if set.Program != p.Sum() {
			continue
		}
		files, err := set.check(p)
		if err != nil {
			refusal = err
		}
		p.lockedFiles = append(p.lockedFiles, files...)
	}
	if len(p.lockedFiles) > 0 {
		return nil
	}
	return refusal
}

// check returns the files of the set if each has its sum, and otherwise none.
func (s FileSet) check(p *Plugin) ([]File, error) {
	var files []File
	for _, name := range slices.Sorted(maps.Keys(s.Sums)) {
		f, err := p.locate(name).hashed()
		if err != nil {
			return nil, fmt.Errorf("%s is locked but cannot be read (%w), so %s is not run. "+
				"Restore it, or run krigo lock", f.Path, err, p.Path)
		}
		if f.Sum != s.Sums[name] {
			return nil, fmt.Errorf("%s has changed since it was locked, so %s is not run. "+
				"Its SHA-256 is now %s. If you trust it, run krigo lock", f.Path, p.Path, f.Sum)
		}
		files = append(files, f)
	}
	return files, nil
}

// AdmitDeclared says why a plugin that was admitted, and has started, may not be used: it declares a file
// that the lock does not cover. A nil lock admits all.
func (l *Lock) AdmitDeclared(p *Plugin) error {
	if l == nil {
		return nil
	}
	for _, f := range p.Files {
		if !slices.ContainsFunc(p.lockedFiles, func(locked File) bool { return locked.Name == f.Name }) {
			return fmt.Errorf("%s depends on %s, which is not in the lock. If you trust both, run krigo lock --files",
				p.Path, f.Path)
		}
	}
	return nil
}
