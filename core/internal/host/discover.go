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
func SearchPath(given []string) ([]string, error) {
	var dirs []string
	if dir, err := ownFolder(); err == nil {
		dirs = append(dirs, dir)
	}
	for _, dir := range given {
		if info, err := os.Stat(dir); err != nil || !info.IsDir() {
			return nil, fmt.Errorf("there is no folder of plugins at %s", dir)
		}
		dirs = append(dirs, dir)
	}
	for _, dir := range filepath.SplitList(os.Getenv(pathVariable)) {
		if dir != "" { // an empty entry does not mean the working folder, as it would in PATH
			dirs = append(dirs, dir)
		}
	}
	return dirs, nil
}

// ownFolder returns where the running program is, behind any link.
func ownFolder() (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	self, err = filepath.EvalSymlinks(self)
	return filepath.Dir(self), err
}

// Skipped is a file that is named as a plugin, and why it is not run.
type Skipped struct{ Path, Reason string }

// Discover returns the plugins in some folders, each once, and those that the environment attaches.
// It runs none of them.
func Discover(dirs []string) (plugins []*Plugin, skipped []Skipped) {
	attached := attachedPlugins()
	plugins = slices.Clone(attached)
	var seen []os.FileInfo
	for _, path := range pluginPaths(dirs) {
		info, err := os.Stat(path)
		standIn := slices.IndexFunc(attached, func(p *Plugin) bool { return p.Name() == wire.PluginName(path) })
		switch {
		case err != nil:
			skipped = append(skipped, Skipped{path, "is a link to nothing"})
		case info.IsDir(): // such as the folder of a plugin's source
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
	return plugins, skipped
}

// attachedPlugins returns those that were started by hand, which the environment lists as NAME=SOCKET.
func attachedPlugins() []*Plugin {
	var plugins []*Plugin
	for entry := range strings.SplitSeq(os.Getenv(wire.AttachVariable), ",") {
		if name, socket, ok := strings.Cut(entry, "="); ok {
			plugins = append(plugins, &Plugin{Path: wire.Prefix + name, socket: socket})
		}
	}
	return plugins
}

// pluginPaths returns the absolute path of all that is named as a plugin in some folders.
func pluginPaths(dirs []string) []string {
	var paths []string
	for _, dir := range dirs {
		entries, _ := os.ReadDir(dir) // as in PATH, a folder need not exist
		for _, entry := range entries {
			if strings.HasPrefix(entry.Name(), wire.Prefix) {
				path, _ := filepath.Abs(filepath.Join(dir, entry.Name()))
				paths = append(paths, path)
			}
		}
	}
	return paths
}
