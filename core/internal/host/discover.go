package host

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	prefix       = "krigo-plugin-"
	pathVariable = "KRIGO_PLUGIN_PATH"
)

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

// discover returns the plugin programs in some folders, each once, and the files that are
// named as plugins but cannot be run.
func discover(dirs []string) (programs, skipped []string) {
	var seen []os.FileInfo
	for _, dir := range dirs {
		entries, _ := os.ReadDir(dir) // as in PATH, an entry need not exist
		for _, entry := range entries {
			if !strings.HasPrefix(entry.Name(), prefix) {
				continue
			}
			path, _ := filepath.Abs(filepath.Join(dir, entry.Name()))
			switch info, err := os.Stat(path); {
			case err == nil && info.IsDir():
			case err != nil || !executable(info):
				skipped = append(skipped, path)
			case !slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(info, other) }):
				programs, seen = append(programs, path), append(seen, info)
			}
		}
	}
	return programs, skipped
}
