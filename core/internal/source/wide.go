package source

import (
	"bytes"
	"fmt"
	"regexp"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// wideEncoding returns UTF-16 or UTF-32 if a file is in one, and otherwise nil. Without a
// byte-order mark, they show by the zeros in their Latin letters.
func wideEncoding(data []byte) encoding.Encoding {
	const zeros = "\x00\x00\x00"
	switch start := string(data[:min(len(data), 4)]) + "...."; {
	case start[:4] == "\xff\xfe\x00\x00" || start[0] != 0 && start[1:4] == zeros:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case start[:4] == "\x00\x00\xfe\xff" || start[:3] == zeros && start[3] != 0:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case start[:2] == "\xff\xfe" || start[0] != 0 && start[1] == 0 && start[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case start[:2] == "\xfe\xff" || start[0] == 0 && start[1] != 0 && start[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// decodeWide decodes UTF-16 or UTF-32. It refuses a file to which rows in UTF-8 were added, since
// they would read as one line of Chinese characters, and pass for a note.
func decodeWide(data []byte, from encoding.Encoding) (string, error) {
	narrowAt := findNarrowRow(data)
	if narrowAt >= 0 {
		data = data[:narrowAt]
	}
	decoded, err := from.NewDecoder().Bytes(data)
	if err != nil {
		return "", err
	}
	text := string(decoded)
	if narrowAt >= 0 {
		return "", fmt.Errorf("it changes its encoding on line %d. Save it all as UTF-8", lineAt(text, len(text)))
	}
	return text, nil
}

// findNarrowRow returns the offset of a row with one byte to a character, or -1. In UTF-16 every
// digit, separator and line end has a zero beside it, so such a row is in a stretch without zeros.
func findNarrowRow(data []byte) int {
	at := 0
	for stretch := range bytes.SplitSeq(data, []byte{0}) {
		// Asian text has no zeros either, so more is asked of a stretch that is not the last.
		endsFile := at+len(stretch) == len(data)
		if endsFile && lastRow.Match(stretch) || len(stretch) > 8 && innerRow.Match(stretch) {
			return at
		}
		at += len(stretch) + 1
	}
	return -1
}

var (
	lastRow  = regexp.MustCompile(`[ -~]{4}[,;\t|](-?\d[\d.]*(\r?\n|$)|[\t -~]*[,;\t|])`)
	innerRow = regexp.MustCompile(`([ -~]+[,;\t|]){3}[ -~]*\r?\n.`)
)
