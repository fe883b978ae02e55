package host

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// File is a file that a plugin declares it depends on, such as a C library or a file of parameters.
type File struct {
	// Name is relative to the plugin's folder, with slashes, if the file is in that folder or was declared
	// relative to it, and is otherwise absolute. So it stays true where the folder is installed elsewhere.
	Name string
	Path string // absolute
	Sum  string // SHA-256

	info os.FileInfo // as it was when it was hashed
}

// folder returns where the program really is, behind any link.
func (p *Plugin) folder() string {
	if path, err := filepath.EvalSymlinks(p.Path); err == nil {
		return filepath.Dir(path)
	}
	return filepath.Dir(p.Path)
}

// locate returns the file at a path, which is absolute or relative to the plugin's folder, without reading it.
func (p *Plugin) locate(path string) File {
	folder := p.folder()
	name := filepath.Clean(filepath.FromSlash(path))
	if !filepath.IsAbs(name) {
		return File{Name: filepath.ToSlash(name), Path: filepath.Join(folder, name)}
	}
	for _, parent := range []string{folder, filepath.Dir(p.Path)} {
		relative, err := filepath.Rel(parent, name)
		if err == nil && filepath.IsLocal(relative) && sameFile(name, filepath.Join(folder, relative)) {
			return File{Name: filepath.ToSlash(relative), Path: name}
		}
	}
	return File{Name: name, Path: name}
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

// hashed returns the file with its sum. Its error does not repeat the path.
func (f File) hashed() (File, error) {
	info, err := os.Stat(f.Path)
	if err != nil {
		return f, withoutPath(err)
	}
	if !info.Mode().IsRegular() { // reading a pipe or a device may never end
		return f, errors.New("it is not a regular file")
	}
	file, sum, err := openAndSum(f.Path)
	if err != nil {
		return f, withoutPath(err)
	}
	defer file.Close()
	f.Sum, f.info = sum, info
	return f, nil
}

func withoutPath(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	return err
}

// learnFiles hashes the files that a plugin declared when it was started at the given time.
func (p *Plugin) learnFiles(paths []string, started time.Time) error {
	var files []File
	for _, path := range paths {
		f := p.locate(path)
		hasName := func(other File) bool { return other.Name == f.Name }
		if slices.ContainsFunc(files, hasName) {
			continue
		}
		if i := slices.IndexFunc(p.lockedFiles, hasName); i >= 0 {
			files = append(files, p.lockedFiles[i])
			continue
		}
		f, err := f.hashed()
		if err != nil {
			return fmt.Errorf("the plugin %s depends on %s, which cannot be read: %w", p, f.Path, err)
		}
		// The plugin may have read the file before it was written to, and its answers would then be
		// cached under the sum of other contents. A time in the future is only that of a wrong clock.
		if written := f.info.ModTime(); written.After(started) && written.Before(time.Now()) {
			return fmt.Errorf("the plugin %s depends on %s, which changed as the plugin started", p, f.Path)
		}
		files = append(files, f)
	}
	p.Files = files
	return p.checkFiles()
}

// checkFiles returns an error if a declared file has been written to, or replaced, since it was hashed.
func (p *Plugin) checkFiles() error {
	for _, f := range p.Files {
		if changedSince(f.info, f.Path) {
			return fmt.Errorf("%s, which the plugin %s depends on, has changed during the run", f.Path, p)
		}
	}
	return nil
}

// verifyLockedFiles hashes again the files that the lock lists for the plugin, before a process of it starts.
func (p *Plugin) verifyLockedFiles() error {
	for _, locked := range p.lockedFiles {
		now, err := locked.hashed()
		if err != nil || now.Sum != locked.Sum {
			return fmt.Errorf("%s has changed since it was checked, so the plugin %s is not run", locked.Path, p)
		}
	}
	return nil
}
