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
	p.sum.Do(func() {
		if p.sum.hex = p.Locked; p.Locked != "" || p.socket != "" {
			return
		}
		if file, sum, err := openAndSum(p.Path); err == nil {
			defer file.Close()
			if !p.Changed() {
				p.sum.hex = sum
			}
		}
	})
	return p.sum.hex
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
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q", p.Sum(), p.Fingerprint, env, simd.Kernels)))
}

// Changed reports whether the program has been written to, or replaced, since it started.
func (p *Plugin) Changed() bool {
	now, err := os.Stat(p.Path)
	return p.file != nil && (err != nil || !os.SameFile(now, p.file) || now.Size() != p.file.Size() || !now.ModTime().Equal(p.file.ModTime()))
}

func openAndSum(path string) (file *os.File, sum string, err error) {
	if file, err = os.Open(path); err != nil {
		return nil, "", err
	}
	hash := sha256.New()
	if _, err := io.CopyBuffer(hash, struct{ io.Reader }{file}, make([]byte, 1<<20)); err != nil {
		file.Close()
		return nil, "", err
	}
	return file, hex.EncodeToString(hash.Sum(nil)), nil
}

// Stamp changes whenever a started plugin's file may have, or is "" if the system cannot promise that.
func (p *Plugin) Stamp() string {
	if p.file == nil || p.socket != "" || p.Changed() {
		return ""
	}
	return stamp(p.file)
}

// AssumeSum saves hashing a file whose sum was noted under its present Stamp. One that is known stays.
func (p *Plugin) AssumeSum(sum string) { p.sum.Do(func() { p.sum.hex = sum }) }
