package store

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// WriteFiles gives some files new contents. All are written in full beside their places before
// any is moved in, so that a failure, such as a full disk, leaves the earlier files whole.
func WriteFiles(contents map[string][]byte) error {
	staged := map[string]string{}
	defer func() {
		for _, draft := range staged {
			_ = os.Remove(draft) // it is gone if it was moved
		}
	}()
	paths := slices.Sorted(maps.Keys(contents))
	for _, path := range paths {
		draft, err := stage(path, contents[path], true)
		if err != nil {
			return cannotWrite(path, err)
		}
		staged[path] = draft
	}
	for _, path := range paths {
		if err := os.Rename(staged[path], path); err != nil {
			return cannotWrite(path, err)
		}
	}
	return nil
}

// replaceFile writes one file whole or not at all, without waiting for the disk.
func replaceFile(path string, data []byte) error {
	draft, err := stage(path, data, false)
	if err != nil {
		return err
	}
	err = os.Rename(draft, path)
	if err != nil {
		_ = os.Remove(draft)
	}
	return err
}

// stage writes a draft beside a path, with the mode of the file there if there is one. A durable draft
// is on the disk when stage returns.
func stage(path string, data []byte, durable bool) (draft string, err error) {
	draft = filepath.Join(filepath.Dir(path), ".draft-"+rand.Text())
	mode := fs.FileMode(0o666)
	if info, err := os.Stat(path); err == nil {
		mode = info.Mode().Perm()
	}
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return "", err
	}
	_, err = file.Write(data)
	if err == nil && durable {
		err = file.Sync()
	}
	err = cmp.Or(err, file.Close())
	if err != nil {
		_ = os.Remove(draft)
	}
	return draft, err
}

// cannotWrite names the path that the user knows, in place of the draft's.
func cannotWrite(path string, err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
