package host

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/source"
)

// LockName is the name of the lock file, which stands beside a workflow.
const LockName = "krigo.lock"

// The formats of a lock. One that lists files has the later, which a Krigo that would not check them refuses.
const (
	formatWithoutFiles = 1
	formatWithFiles    = 2
)

// Lock is the programs that a workflow may run.
type Lock struct {
	FormatVersion int                 `json:"format_version"`
	Plugins       map[string][]string `json:"plugins"` // SHA-256 sums by name, such as one for each platform

	// Files are those that plugins depend on, by the plugin's name.
	Files map[string][]FileSet `json:"files,omitempty"`
}

// ReadLock returns the lock at a path, or nil if there is no such file.
func ReadLock(path string) (*Lock, error) {
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var lock Lock
	text, err := source.Files{}.Read(path, 1<<20)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal([]byte(text), &lock); err != nil {
		return nil, fmt.Errorf("%s is damaged (%w). Restore it, or remove it and run krigo lock", path, err)
	}
	if lock.FormatVersion != formatWithoutFiles && lock.FormatVersion != formatWithFiles {
		return nil, fmt.Errorf("%s has format %d, and this version of Krigo reads %d and %d",
			path, lock.FormatVersion, formatWithoutFiles, formatWithFiles)
	}
	return &lock, nil
}

// Add lists some plugins and their Files too, without running them.
func (l *Lock) Add(plugins []*Plugin) error {
	if l.Plugins == nil {
		l.Plugins = map[string][]string{}
	}
	for _, p := range plugins {
		if p.Sum() == "" {
			return fmt.Errorf("the plugin %s is attached or cannot be read, so it cannot be locked", p)
		}
		if sums := l.Plugins[p.Name()]; !slices.Contains(sums, p.Sum()) {
			l.Plugins[p.Name()] = append(sums, p.Sum())
		}
		l.addFiles(p)
	}
	l.FormatVersion = formatWithoutFiles
	if len(l.Files) > 0 {
		l.FormatVersion = formatWithFiles
	}
	return nil
}

// Admit holds a plugin to the lock from now on, or says why it may not run. A nil lock admits all.
func (l *Lock) Admit(p *Plugin) error {
	switch {
	case l == nil:
		return nil
	case p.attached():
		return fmt.Errorf("the plugin %s is attached, so it cannot be checked against the lock", p)
	case p.Bundled && l.Plugins[p.Name()] == nil:
		return fmt.Errorf("%s is not in the lock, so it is not run. A new version of Krigo may bring new plugins: "+
			"if you have upgraded, run krigo lock", p.Path)
	case p.Bundled && !slices.Contains(l.Plugins[p.Name()], p.Sum()):
		return fmt.Errorf("%s has changed since it was locked, so it is not run. Its SHA-256 is now %s. "+
			"If you have upgraded Krigo, run krigo lock", p.Path, p.Sum())
	case l.Plugins[p.Name()] == nil:
		return fmt.Errorf("%s is not in the lock, so it is not run. "+
			"Take it off the search path or, if you trust it, run krigo lock", p.Path)
	case p.Sum() == "" || !slices.Contains(l.Plugins[p.Name()], p.Sum()):
		return fmt.Errorf("%s has changed since it was locked, so it is not run. Its SHA-256 is now %s. "+
			"If you trust it, run krigo lock", p.Path, p.Sum())
	}
	if err := l.admitFiles(p); err != nil {
		return err
	}
	p.Locked = p.Sum()
	return nil
}
