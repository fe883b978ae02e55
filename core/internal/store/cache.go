// Package store keeps things on disk: the cache of plugins' answers, and files that must be written whole.
package store

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"syscall"
	"time"
)

// header starts every entry, and names its format. The SHA-256 of the key and the content follows.
const header = "krigo cache 1\n"

// Cache is a folder of entries, each a file that is named by its key. Any number of runs may share it.
type Cache struct {
	Dir   string
	Limit int64 // in bytes

	written atomic.Int64
}

// Key is the hash of all that an entry depends on.
type Key [sha256.Size]byte

// Locate returns the user's cache, which need not exist yet.
func Locate() (*Cache, error) {
	megabytes, err := strconv.ParseFloat(cmp.Or(os.Getenv("KRIGO_CACHE_MB"), "2000"), 64)
	if err != nil || !(megabytes >= 0 && megabytes < 1e12) {
		return nil, fmt.Errorf("KRIGO_CACHE_MB is %q, and must be a number of megabytes", os.Getenv("KRIGO_CACHE_MB"))
	}
	c := &Cache{Dir: os.Getenv("KRIGO_CACHE_DIR"), Limit: int64(megabytes * 1e6)}
	if c.Dir != "" {
		return c, nil
	}
	parent, err := os.UserCacheDir()
	c.Dir = filepath.Join(parent, "krigo")
	return c, err
}

func (c *Cache) entries() string { return filepath.Join(c.Dir, "entries") }

// Prepare makes the cache's folder, for its owner alone, as prices may be confidential.
func (c *Cache) Prepare() error { return os.MkdirAll(c.entries(), 0o700) }

func (c *Cache) path(key Key) string { return filepath.Join(c.entries(), hex.EncodeToString(key[:])) }

// checksummedHeader returns what an entry has before its content. The key is in the checksum, so that an
// entry under the wrong name counts as damaged.
func checksummedHeader(key Key, content []byte) []byte {
	hash := sha256.New()
	hash.Write(key[:])
	hash.Write(content)
	return hash.Sum([]byte(header))
}

// Get returns an entry. One that is damaged counts as absent, and is replaced by the next Put.
func (c *Cache) Get(key Key) (content []byte, ok bool) {
	const headerSize = len(header) + sha256.Size
	data, err := os.ReadFile(c.path(key))
	if err != nil || len(data) < headerSize {
		return nil, false
	}
	content = data[headerSize:]
	if !bytes.Equal(data[:headerSize], checksummedHeader(key, content)) {
		return nil, false
	}
	_ = os.Chtimes(c.path(key), time.Time{}, time.Now()) // so that it is among the last to go
	return content, true
}

// Put adds an entry, unless this run has already written as much as the cache may hold.
func (c *Cache) Put(key Key, content []byte) error {
	written := c.written.Add(onDisk(int64(len(content))))
	if written > c.Limit {
		return nil
	}
	err := replaceFile(c.path(key), append(checksummedHeader(key, content), content...))
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrNotExist): // the cache was removed meanwhile
		return nil
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS): // it is only for reading
		return nil
	}
	err = cannotWrite("to the cache in "+c.Dir, err)
	return fmt.Errorf("%w. Make room, as by krigo cache clean, or run with --no-cache", err)
}
