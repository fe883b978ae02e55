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

const lockVersion = 1

// Lock is the programs that a workflow may run.
type Lock struct {
	FormatVersion int                 `json:"format_version"`
	Plugins       map[string][]string `json:"plugins"` // SHA-256 sums by name, such as one for each platform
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
	if lock.FormatVersion != lockVersion {
		return nil, fmt.Errorf("%s has format %d, and this version of Krigo reads %d", path, lock.FormatVersion, lockVersion)
	}
	return &lock, nil
}

// Add lists some plugins too, without running them.
func (l *Lock) Add(plugins []*Plugin) error {
	if l.FormatVersion = lockVersion; l.Plugins == nil {
		l.Plugins = map[string][]string{}
	}
	for _, p := range plugins {
		if p.Sum() == "" {
			return fmt.Errorf("the plugin %s is attached or cannot be read, so it cannot be locked", p)
		}
		if sums := l.Plugins[p.Name()]; !slices.Contains(sums, p.Sum()) {
			l.Plugins[p.Name()] = append(sums, p.Sum())
		}
	}
	return nil
}

// Admit holds a plugin to the lock from now on, or says why it may not run. A nil lock admits all.
func (l *Lock) Admit(p *Plugin) error {
	switch {
	case l == nil:
		return nil
	case p.socket != "":
		return fmt.Errorf("the plugin %s is attached, so it cannot be checked against the lock", p)
	case p.Bundled && l.Plugins[p.Name()] == nil:
		return fmt.Errorf("%s is not in the lock, so it is not run. A new version of Krigo may bring new plugins: "+
			"if you have upgraded, run krigo lock", p.Path)
	case p.Bundled && !slices.Contains(l.Plugins[p.Name()], p.Sum()):
		return fmt.Errorf("%s has changed since it was locked, so it is not run. Its SHA-256 is now %s. "+
			"If you have upgraded Krigo, run krigo lock", p.Path, p.Sum())
	case l.Plugins[p.Name()] == nil:
		return fmt.Errorf("%s is not in the lock, so it is not run. Take it off the search path or, if you trust it, run krigo lock", p.Path)
	case p.Sum() == "" || !slices.Contains(l.Plugins[p.Name()], p.Sum()):
		return fmt.Errorf("%s has changed since it was locked, so it is not run. Its SHA-256 is now %s. If you trust it, run krigo lock", p.Path, p.Sum())
	}
	p.Locked = p.Sum()
	return nil
}
