// Package source reads users' files, and remembers which it read.
package source

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// Files maps the path of each file that was read to its SHA-256 sum.
type Files map[string]string

// Read returns a text file of at most limit bytes, as [Text] gives it. Such a file has no
// encoding setting, so text that would be garbled is an error.
func (f Files) Read(path string, limit int64) (string, error) {
	data, err := f.Bytes(path, limit)
	if err != nil {
		return "", err
	}
	text, err := textWithoutSetting(data)
	if err != nil {
		return "", fmt.Errorf("cannot read %s: %w", path, err)
	}
	return text, nil
}

// Bytes returns a file, unpacked if it is in gzip. It may have limit bytes either way.
func (f Files) Bytes(path string, limit int64) ([]byte, error) {
	data, err := readAtMost(path, limit)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err == nil {
		sum := sha256.Sum256(data)
		f[path] = hex.EncodeToString(sum[:])
	}
	if err == nil && bytes.HasPrefix(data, []byte("\x1f\x8b")) {
		data, err = unpack(data, limit)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, err)
	}
	return data, nil
}

func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var data bytes.Buffer
	tooLarge := fmt.Errorf("it is larger than the limit of %d MiB", limit>>20)
	if info, err := file.Stat(); err == nil && info.Size() > limit {
		return nil, tooLarge
	} else if err == nil {
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	n, err := data.ReadFrom(io.LimitReader(file, limit+1))
	if n > limit {
		return nil, tooLarge
	}
	return data.Bytes(), err
}

// unpack measures first, so that a small file of a vast text takes no memory to refuse.
func unpack(packed []byte, limit int64) ([]byte, error) {
	unpackTo := func(w io.Writer) (int64, error) {
		r, err := gzip.NewReader(bytes.NewReader(packed))
		if err != nil {
			return 0, err
		}
		return io.Copy(w, io.LimitReader(r, limit+1))
	}
	switch size, err := unpackTo(io.Discard); {
	case err != nil:
		return nil, fmt.Errorf("its gzip is damaged or cut short: %w", err)
	case size > limit:
		return nil, fmt.Errorf("unpacked, it is larger than the limit of %d MiB", limit>>20)
	default:
		data := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		_, err = unpackTo(data)
		return data.Bytes(), err
	}
}
