package core

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/store"
	"github.com/krigo-risk/krigo/internal/safejson"
)

// Locking says how [WriteLock] makes a lock.
type Locking struct {
	// Add keeps the sums that are there, such as those of another platform.
	Add bool

	// AskForFiles starts each third party's plugin, to learn which files it depends on. Otherwise nothing
	// is run, and the files are those that the earlier lock names.
	AskForFiles bool

	// Env is the names of variables that those plugins get too.
	Env []string
}

// Locked is what [WriteLock] recorded.
type Locked struct {
	Path    string              // of the lock
	Plugins []string            // their paths
	Files   map[string][]string // the paths of the files that plugins depend on, by the plugin's path
}

// Lock records the SHA-256 of every plugin on the search path beside a workflow, without running any.
// If add is set, the sums that are there stay too. It returns the lock's path and the plugins'.
func Lock(workflow string, add bool, options Options) (path string, plugins []string, err error) {
	locked, err := WriteLock(context.Background(), workflow, Locking{Add: add}, options)
	return locked.Path, locked.Plugins, err
}

// WriteLock records, beside a workflow, the SHA-256 of every plugin on the search path and of the files
// that they depend on.
func WriteLock(ctx context.Context, workflow string, how Locking, options Options) (Locked, error) {
	path, err := lockPath(workflow)
	if err != nil {
		return Locked{}, err
	}
	dirs, err := host.SearchPath(options.PluginDirs)
	if err != nil {
		return Locked{}, invalid("%v", err)
	}
	earlier, err := host.ReadLock(path)
	if err != nil && how.Add { // otherwise a damaged lock is replaced
		return Locked{}, invalid("%v", err)
	}

	plugins, _ := host.Discover(dirs)
	locked := Locked{Path: path, Files: map[string][]string{}}
	for _, p := range plugins {
		if !how.AskForFiles {
			earlier.RecallFiles(p)
		} else if err := askForFiles(ctx, p, how.Env, options); err != nil {
			return Locked{}, err
		}
		locked.Plugins = append(locked.Plugins, p.Path)
		for _, f := range p.Files {
			locked.Files[p.Path] = append(locked.Files[p.Path], f.Path)
		}
	}

	lock := &host.Lock{}
	if how.Add && earlier != nil {
		lock = earlier
	}
	if err := lock.Add(plugins); err != nil {
		return Locked{}, invalid("%v", err)
	}
	data, _ := json.MarshalIndent(lock, "", "  ") // it is plain text
	data = append(safejson.Escape(data), '\n')
	return locked, store.WriteFiles(map[string][]byte{path: data})
}

// askForFiles runs a plugin for as long as it takes to declare its Files.
func askForFiles(ctx context.Context, p *host.Plugin, env []string, options Options) error {
	if p.Bundled || p.Sum() == "" { // ours declare none, and the other cannot be locked
		return nil
	}
	p.Locked = p.Sum() // so that the program which answers is the one that is recorded
	p.Env = host.Inherit(env)
	p.Timeout = options.timeout()
	defer p.Stop()
	if err := p.Start(ctx); err != nil {
		return fmt.Errorf("the lock was not written, as %w", err)
	}
	return nil
}

// lockPath returns where the lock of the workflow in a file or a folder is.
func lockPath(workflow string) (string, error) {
	info, err := os.Stat(workflow)
	if err != nil {
		return "", invalid("there is no workflow at %s", workflow)
	}
	if !info.IsDir() {
		workflow = filepath.Dir(workflow)
	}
	return filepath.Join(workflow, host.LockName), nil
}
