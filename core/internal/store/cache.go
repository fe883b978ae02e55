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
	"regexp"
	"slices"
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
	if c.Dir == "" {
		parent, err := os.UserCacheDir()
		c.Dir = filepath.Join(parent, "krigo")
		return c, err
	}
	return c, nil
}

func (c *Cache) entries() string { return filepath.Join(c.Dir, "entries") }

// Prepare makes the cache's folder, for its owner alone, as prices may be confidential.
func (c *Cache) Prepare() error { return os.MkdirAll(c.entries(), 0o700) }

func (c *Cache) path(key Key) string { return filepath.Join(c.entries(), hex.EncodeToString(key[:])) }

func seal(key Key, content []byte) []byte {
	hash := sha256.New()
	hash.Write(key[:])
	hash.Write(content)
	return hash.Sum([]byte(header))
}

// Get returns an entry. One that is damaged counts as absent, and is replaced by the next Put.
func (c *Cache) Get(key Key) (content []byte, ok bool) {
	const sealed = len(header) + sha256.Size
	data, err := os.ReadFile(c.path(key))
	if err != nil || len(data) < sealed || !bytes.Equal(data[:sealed], seal(key, data[sealed:])) {
		return nil, false
	}
	_ = os.Chtimes(c.path(key), time.Time{}, time.Now()) // so that it is among the last to go
	return data[sealed:], true
}

// Put adds an entry, unless this run has already written as much as the cache may hold.
func (c *Cache) Put(key Key, content []byte) error {
	if c.written.Add(onDisk(int64(len(content)))) > c.Limit {
		return nil
	}
	draft, err := stage(c.path(key), append(seal(key, content), content...), false)
	if err == nil {
		if err = os.Rename(draft, c.path(key)); err != nil {
			_ = os.Remove(draft)
		}
	}
	if err == nil || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) { // it was cleaned, or is only for reading
		return nil
	}
	return fmt.Errorf("%w. Make room, as by krigo cache clean, or run with --no-cache", cannotWrite("to the cache in "+c.Dir, err))
}

// onDisk rounds a size up to whole blocks.
func onDisk(size int64) int64 { return (size/4096 + 1) * 4096 }

// ours matches the names of entries and their drafts. Nothing else in the folder is ever removed.
var ours = regexp.MustCompile(`^([0-9a-f]{64}|\.draft-\w+)$`)

func (c *Cache) list() (files []fs.FileInfo, size int64) {
	entries, _ := os.ReadDir(c.entries()) // none, if it is not there
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && ours.MatchString(entry.Name()) {
			files, size = append(files, info), size+onDisk(info.Size())
		}
	}
	return files, size
}

// Usage returns the number of entries, and the bytes that they take.
func (c *Cache) Usage() (entries int, size int64) {
	files, size := c.list()
	return len(files), size
}

// Shrink removes the entries that were least lately used, until the rest take no more than a size.
func (c *Cache) Shrink(to int64) (err error) {
	files, size := c.list()
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for i := 0; size > to && i < len(files); i++ {
		if failure := os.Remove(filepath.Join(c.entries(), files[i].Name())); !errors.Is(failure, fs.ErrNotExist) {
			err = cmp.Or(err, failure)
		}
		size -= onDisk(files[i].Size())
	}
	_ = os.Truncate(c.tally(), 0)
	c.note(size)
	return err
}

// tally is a file with a line for what each run has added, which saves listing the cache after every run.
func (c *Cache) tally() string { return filepath.Join(c.entries(), "tally") }

func (c *Cache) note(size int64) {
	if file, err := os.OpenFile(c.tally(), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666); err == nil {
		_, _ = fmt.Fprintln(file, size)
		file.Close()
	}
}

// Close brings the cache back under its limit, with some room to spare, if it has outgrown it.
func (c *Cache) Close() {
	if written := c.written.Load(); written > 0 {
		c.note(min(written, c.Limit))
	}
	var total int64
	lines, _ := os.ReadFile(c.tally())
	for line := range bytes.FieldsSeq(lines) {
		size, _ := strconv.ParseInt(string(line), 10, 64)
		total += size
	}
	if total > c.Limit || len(lines) > 1000 { // a run that was killed noted nothing, so now and then all is counted
		_ = c.Shrink(c.Limit / 10 * 9)
	}
}
