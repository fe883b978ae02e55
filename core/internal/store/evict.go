package store

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
)

// onDisk rounds a size up to whole blocks.
func onDisk(size int64) int64 {
	const block = 4096
	return (size/block + 1) * block
}

// entryName matches the names of entries and their drafts. Nothing else in the folder is ever removed.
var entryName = regexp.MustCompile(`^([0-9a-f]{64}|\.draft-\w+)$`)

// list returns the entries, and the bytes that they take.
func (c *Cache) list() (files []fs.FileInfo, size int64) {
	entries, _ := os.ReadDir(c.entries()) // none, if it is not there
	for _, entry := range entries {
		info, err := entry.Info()
		if err != nil || !entryName.MatchString(entry.Name()) {
			continue
		}
		files = append(files, info)
		size += onDisk(info.Size())
	}
	return files, size
}

// Usage returns the number of entries, and the bytes that they take.
func (c *Cache) Usage() (entries int, size int64) {
	files, size := c.list()
	return len(files), size
}

// Shrink removes the entries that were least recently used, until the rest take no more than a size.
func (c *Cache) Shrink(to int64) error {
	files, size := c.list()
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	var firstErr error
	for _, file := range files {
		if size <= to {
			break
		}
		err := os.Remove(filepath.Join(c.entries(), file.Name()))
		if !errors.Is(err, fs.ErrNotExist) { // another run may have removed it
			firstErr = cmp.Or(firstErr, err)
		}
		size -= onDisk(file.Size())
	}
	_ = os.Truncate(c.tally(), 0)
	c.addToTally(size)
	return firstErr
}

// tally is a file with a line for what each run has added, which saves listing the cache after every run.
func (c *Cache) tally() string { return filepath.Join(c.entries(), "tally") }

// addToTally may fail unseen: the tally is an estimate, which Shrink corrects.
func (c *Cache) addToTally(size int64) {
	file, err := os.OpenFile(c.tally(), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return
	}
	defer file.Close()
	_, _ = fmt.Fprintln(file, size)
}

// Close brings the cache back under its limit, with some room to spare, if it has outgrown it.
func (c *Cache) Close() {
	if written := c.written.Load(); written > 0 {
		c.addToTally(min(written, c.Limit))
	}
	var total int64
	tally, _ := os.ReadFile(c.tally())
	for line := range bytes.FieldsSeq(tally) {
		size, _ := strconv.ParseInt(string(line), 10, 64)
		total += size
	}
	// A run that was killed added no line, so all is counted again once the tally has so many bytes.
	const recountAt = 1000
	if total > c.Limit || len(tally) > recountAt {
		_ = c.Shrink(c.Limit / 10 * 9)
	}
}
