package host

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/internal/wire"
)

const pathVariable = "KRIGO_PLUGIN_PATH"

// SearchPath returns the folders in which plugins are looked for: that of the running
// program, the given ones, which must exist, and those on KRIGO_PLUGIN_PATH.
func SearchPath(given []string) (dirs []string, err error) {
	if self, err := os.Executable(); err == nil {
		if self, err = filepath.EvalSymlinks(self); err == nil {
			dirs = append(dirs, filepath.Dir(self))
		}
	}
	for _, dir := range given {
		if info, err := os.Stat(dir); err != nil || !info.IsDir() {
			return nil, fmt.Errorf("there is no folder of plugins at %s", dir)
		}
	}
	// An empty entry does not mean the working folder, as it would in PATH.
	listed := slices.DeleteFunc(filepath.SplitList(os.Getenv(pathVariable)), func(dir string) bool { return dir == "" })
	return slices.Concat(dirs, given, listed), nil
}

// Skipped is a file that is named as a plugin, and why it is not run.
type Skipped struct{ Path, Reason string }

// Discover returns the plugins in some folders, each once, and those that the environment attaches.
// It runs none of them.
func Discover(dirs []string) (plugins []*Plugin, skipped []Skipped) {
	for entry := range strings.SplitSeq(os.Getenv(wire.AttachVariable), ",") {
		if name, socket, ok := strings.Cut(entry, "="); ok {
			plugins = append(plugins, &Plugin{Path: wire.Prefix + name, socket: socket})
		}
	}
	attached := slices.Clone(plugins)
	var seen []os.FileInfo
	for _, dir := range dirs {
		entries, _ := os.ReadDir(dir) // as in PATH, an entry need not exist
		for _, entry := range entries {
			if !strings.HasPrefix(entry.Name(), wire.Prefix) {
				continue
			}
			path, _ := filepath.Abs(filepath.Join(dir, entry.Name()))
			info, err := os.Stat(path)
			standIn := slices.IndexFunc(attached, func(p *Plugin) bool { return p.Name() == wire.PluginName(path) })
			switch {
			case err == nil && info.IsDir():
			case err != nil:
				skipped = append(skipped, Skipped{path, "is a link to nothing"})
			case !executable(info):
				skipped = append(skipped, Skipped{path, "is not executable"})
			case standIn >= 0:
				attached[standIn].Bundled = isBundled(path)
				skipped = append(skipped, Skipped{path, "has an attached one in its place"})
			case !slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(info, other) }):
				plugins = append(plugins, &Plugin{Path: path, Bundled: isBundled(path)})
				seen = append(seen, info)
			}
		}
	}
	return plugins, skipped
}
