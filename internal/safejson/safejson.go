// Package safejson writes JSON that is safe to show in a terminal or an editor.
//
// encoding/json escapes the control characters below the space. It leaves DEL, the C1 controls, with
// which a terminal starts an escape sequence, and the bidirectional controls, which reorder what a
// reader sees. This package escapes those too. The JSON means the same either way.
package safejson

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"
)

func isUnsafe(r rune) bool {
	return r >= 0x7f && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r))
}

// Escape returns some JSON with each unsafe character written as \uXXXX. JSON has them only in strings.
func Escape(data []byte) []byte {
	var escaped []byte
	for {
		i := bytes.IndexFunc(data, isUnsafe)
		if i < 0 {
			break
		}
		r, size := utf8.DecodeRune(data[i:])
		escaped = append(escaped, data[:i]...)
		escaped = fmt.Appendf(escaped, `\u%04x`, r)
		data = data[i+size:]
	}
	if escaped == nil {
		return data
	}
	return append(escaped, data...)
}

// Write writes a value as one indented document.
func Write(w io.Writer, value any) error {
	var document bytes.Buffer
	encoder := json.NewEncoder(&document)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	_, err := w.Write(Escape(document.Bytes()))
	return err
}
