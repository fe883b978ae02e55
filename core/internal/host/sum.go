package host

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/krigo-risk/krigo/internal/simd"
)

// Sum returns the SHA-256 of the program, or "" if it is attached, cannot be read, or has changed since it started.
func (p *Plugin) Sum() string {
	p.sumOnce.Do(func() { p.sum = p.computeSum() })
	return p.sum
}

func (p *Plugin) computeSum() string {
	if p.Locked != "" || p.attached() {
		return p.Locked
	}
	file, sum, err := openAndSum(p.Path)
	if err != nil {
		return ""
	}
	defer file.Close()
	if p.programChanged() { // so the sum is not that of what runs
		return ""
	}
	return sum
}

// Identity sums up all that a started plugin's answers depend on besides the question, or is "" if its Sum is.
func (p *Plugin) Identity() string {
	if p.Sum() == "" {
		return ""
	}
	env := map[string]string{} // a later value overrides an earlier
	for _, entry := range p.Env {
		name, value, _ := strings.Cut(entry, "=")
		env[name] = value
	}
	text := fmt.Appendf(nil, "%q %q %q %q", p.Sum(), p.Fingerprint, env, simd.Kernels)
	for _, f := range p.Files {
		text = fmt.Appendf(text, " %q", f.Sum) // without its path, which may differ between machines
	}
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// Changed reports whether the program, or a file that it depends on, has been written to or replaced since
// it started.
func (p *Plugin) Changed() bool { return p.programChanged() || p.checkFiles() != nil }

func (p *Plugin) programChanged() bool { return p.file != nil && changedSince(p.file, p.Path) }

// changedSince reports whether the file at a path is no longer as it was.
func changedSince(before os.FileInfo, path string) bool {
	now, err := os.Stat(path)
	if err != nil {
		return true
	}
	return !os.SameFile(now, before) || now.Size() != before.Size() || !now.ModTime().Equal(before.ModTime())
}

// openAndSum returns a file and its SHA-256. Unless it fails, the caller must close the file.
func openAndSum(path string) (file *os.File, sum string, err error) {
	file, err = os.Open(path)
	if err != nil {
		return nil, "", err
	}
	hash := sha256.New()
	reader := struct{ io.Reader }{file} // without its WriteTo, which would ignore the large buffer
	if _, err := io.CopyBuffer(hash, reader, make([]byte, 1<<20)); err != nil {
		file.Close()
		return nil, "", err
	}
	return file, hex.EncodeToString(hash.Sum(nil)), nil
}

// Stamp changes whenever a started plugin's file may have, or is "" if the system cannot promise that.
func (p *Plugin) Stamp() string {
	if p.file == nil || p.attached() || p.programChanged() {
		return ""
	}
	return stamp(p.file)
}

// AssumeSum saves hashing a file whose sum was noted under its present Stamp. One that is known stays.
func (p *Plugin) AssumeSum(sum string) { p.sumOnce.Do(func() { p.sum = sum }) }
