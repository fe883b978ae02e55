package source

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// aliases are the names that Python, Windows and Java use and the indexes lack, without punctuation.
var aliases = map[string]string{
	"utf8sig": "utf-8", "utf8bom": "utf-8", "cp65001": "utf-8",
	"utf16": "utf-16le", "utf16le": "utf-16le", "utf16be": "utf-16be",
	"cp932": "shift_jis", "shiftjis": "shift_jis", "eucjp": "euc-jp", "iso2022jp": "iso-2022-jp",
	"cp936": "gbk", "cp949": "euc-kr", "euckr": "euc-kr", "uhc": "euc-kr", "cp950": "big5",
	"macroman": "macintosh", "maccyrillic": "x-mac-cyrillic", "koi8r": "koi8-r", "koi8u": "koi8-u",
	"cp874": "windows-874", "cp858": "ibm00858", "latin9": "iso-8859-15",
}

var (
	punctuation = strings.NewReplacer("-", "", "_", "", " ", "")
	codePage    = regexp.MustCompile(`^(?:windows|win|ms|ibm|dos)?(\d+)$`)
)

// encodingNamed returns the encoding that a setting names, or nil for "".
func encodingNamed(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	short := codePage.ReplaceAllString(punctuation.Replace(strings.ToLower(name)), "cp$1")
	switch short {
	case "utf32", "utf32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), nil
	case "utf32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), nil
	}
	for _, spelling := range []string{aliases[short], name, short} {
		// The web's index comes first. It takes latin1 for Windows-1252, as files of that name nearly always are.
		found, err := htmlindex.Get(spelling)
		if err != nil {
			found, _ = ianaindex.IANA.Encoding(spelling)
		}
		if found != nil && found != encoding.Replacement {
			return found, nil
		}
	}
	return nil, fmt.Errorf("encoding %.40q is not known. Use a name such as utf-8, windows-1252, windows-1250, "+
		"windows-1251, shift_jis, gbk, big5, euc-kr, macintosh or cp850", name)
}

// decodeAs decodes a file from the encoding that the user named, unless it is plainly in UTF-8.
// One setting may cover several files, of which only some are in a code page.
func decodeAs(data []byte, from encoding.Encoding, name string) (string, *Warning, error) {
	raw := string(data)
	claimsUTF8 := from == unicode.UTF8 || strings.HasPrefix(raw, utf8Mark)
	utf8At, utf8Word := findPlainUTF8(raw)
	invalidAt := findInvalidUTF8(raw)
	switch {
	case (claimsUTF8 || utf8At >= 0) && invalidAt < 0:
		return raw, nil, nil
	case claimsUTF8:
		return "", nil, fmt.Errorf("line %d is not in UTF-8, as its encoding is said to be. Save it all as UTF-8",
			lineAt(raw, invalidAt))
	case utf8At >= 0:
		return "", nil, fmt.Errorf("encoding is %q, but line %d has %.40q in UTF-8. Save it all in one encoding",
			name, lineAt(raw, utf8At), utf8Word)
	}

	text, err := from.NewDecoder().String(raw)
	if err != nil {
		return "", nil, fmt.Errorf("it is not in the encoding %q: %w", name, err)
	}
	if at := strings.IndexRune(text, utf8.RuneError); at >= 0 {
		return "", nil, fmt.Errorf("line %d is not in the encoding %q. Correct the setting", lineAt(text, at), name)
	}
	if invalidAt >= 0 {
		return text, nil, nil
	}
	// It is all valid as UTF-8, but has only signs or short words, which could be so by chance.
	for at, word := range nonASCIIWords(raw) {
		if !isWestern(word) {
			message := fmt.Sprintf("encoding is %q, but this line may be %.40q in UTF-8", name, word)
			return text, &Warning{Line: lineAt(raw, at), Message: message}, nil
		}
	}
	return text, nil, nil
}

// findInvalidUTF8 returns the offset of the first byte that is not UTF-8, or -1.
func findInvalidUTF8(raw string) int {
	for at, r := range raw {
		if r == utf8.RuneError && !strings.HasPrefix(raw[at:], "\ufffd") {
			return at
		}
	}
	return -1
}

// plainUTF8 is a word that no other encoding gives by chance: it is long enough, and in one script.
var plainUTF8 = regexp.MustCompile(`^[A-Za-zÀ-ſ]*[A-Za-z]{2}[A-Za-zÀ-ſ]*$|^\p{Cyrillic}{4,}$|^\p{Greek}{4,}$|` +
	`^[\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}ー]{2,}$`)

// findPlainUTF8 returns the first word that is surely in UTF-8, and its offset or -1.
func findPlainUTF8(raw string) (at int, word string) {
	for at, word := range nonASCIIWords(raw) {
		if utf8.ValidString(word) && plainUTF8.MatchString(word) {
			return at, word
		}
	}
	return -1, ""
}
