// Package source reads users' text files, and remembers which it read.
package source

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// Files maps the path of each file that was read to its SHA-256 sum.
type Files map[string]string

// Read returns a file of at most limit bytes as composed UTF-8 with \n line ends. It knows
// UTF-8 and UTF-16 by their marks, and takes what is not valid UTF-8 for Windows-1252.
func (f Files) Read(path string, limit int64) (string, error) {
	data, err := readAtMost(path, limit)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return "", fmt.Errorf("cannot read %s: %w", path, err)
	}
	sum := sha256.Sum256(data)
	f[path] = hex.EncodeToString(sum[:])

	unmarked := transform.Transformer(transform.Nop)
	if !utf8.Valid(data) {
		unmarked = charmap.Windows1252.NewDecoder()
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(unmarked), data); err != nil || bytes.IndexByte(data, 0) >= 0 {
		return "", fmt.Errorf("cannot read %s: it is not a text file. Save it as UTF-8", path)
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(norm.NFC.String(string(data))), nil
}

func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	tooLarge := fmt.Errorf("it is larger than the limit of %d MiB", limit>>20)
	if info, err := file.Stat(); err == nil && info.Size() > limit {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if int64(len(data)) > limit {
		return nil, tooLarge
	}
	return data, err
}
