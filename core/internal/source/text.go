package source

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Text returns UTF-8, UTF-16 or Windows-1252 as composed UTF-8 with \n line ends.
func Text(data []byte) (text string, err error) {
	if from := encodingOf(data); from != nil {
		data, err = from.NewDecoder().Bytes(data)
	}
	if err != nil || bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("it is not a text file. Save it as UTF-8")
	}
	if text = norm.NFC.String(string(data)); strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	// Files that were joined keep their marks, and some old programs end one with Ctrl-Z.
	return strings.TrimSuffix(strings.ReplaceAll(text, "\ufeff", ""), "\x1a"), nil
}

// encodingOf returns nil for UTF-8. Without a mark, UTF-16 shows by the zeros in its Latin letters.
func encodingOf(data []byte) encoding.Encoding {
	switch start := string(data[:min(len(data), 4)]) + "...."; {
	case start[:2] == "\xff\xfe" || start[0] != 0 && start[1] == 0 && start[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case start[:2] == "\xfe\xff" || start[0] == 0 && start[1] != 0 && start[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case start[:3] == "\xef\xbb\xbf":
		return unicode.UTF8
	case utf8.Valid(data):
		return nil
	}
	return charmap.Windows1252
}
