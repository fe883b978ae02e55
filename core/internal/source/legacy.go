package source

import (
	"fmt"
	"iter"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// finding is what the words of a file that is not all UTF-8 say of its encoding.
type finding struct {
	problem string // empty if it reads well as Windows-1252
	line    int
	mixed   bool // some of it is UTF-8
}

// decodeLegacy decodes a file that is not valid UTF-8, and whose encoding is not given.
func decodeLegacy(raw string) (string, *Warning) {
	found := judgeLegacy(raw)
	switch {
	case found.mixed:
		advice := "It is read as Windows-1252. Save the whole file as UTF-8: the encoding setting can name only one."
		return decodeMixed(raw), &Warning{Line: found.line, Message: found.problem + ". " + advice}
	case found.problem != "":
		advice := `Set encoding, as in encoding = "windows-1250", "windows-1251", "shift_jis" or "gbk", ` +
			`or to "windows-1252" if that is right.`
		return decode1252(raw), &Warning{Line: found.line, Message: found.problem + ". " + advice}
	}
	return decode1252(raw), nil
}

// judgeLegacy sorts the words of a file that is not valid UTF-8 into those that read well as
// Windows-1252, those that read well only as UTF-8, and the rest, which are in some other code page.
func judgeLegacy(raw string) finding {
	var inUTF8, foreign tally
	for at, word := range nonASCIIWords(raw) {
		switch {
		case isWestern(word):
		case utf8.ValidString(word):
			inUTF8.add(at, word)
		default:
			foreign.add(at, word)
		}
	}
	// A few words of any code page are valid UTF-8 by chance, but not long ones in a single script.
	plainAt, _ := findPlainUTF8(raw)
	utf8At := -1
	switch {
	case strings.HasPrefix(raw, utf8Mark):
		utf8At = 0
	case inUTF8.count > foreign.count:
		utf8At = inUTF8.firstAt
	case inUTF8.count > 0:
		utf8At = plainAt
	}

	switch {
	case utf8At >= 0:
		problem := fmt.Sprintf("this text is not in UTF-8, though line %d is", lineAt(raw, utf8At))
		if utf8At == 0 && strings.HasPrefix(raw, utf8Mark) {
			problem = "this text is not in UTF-8, though the file's byte-order mark says so"
		}
		return finding{problem: problem, line: lineAt(raw, findInvalidUTF8(raw)), mixed: true}
	case foreign.count > 0:
		problem := fmt.Sprintf("%.40q looks garbled: the file is not in UTF-8, and probably not in Windows-1252",
			decode1252(foreign.first))
		return finding{problem: problem, line: lineAt(raw, foreign.firstAt)}
	}
	return finding{}
}

// tally counts words of one kind, and keeps the first.
type tally struct {
	count   int
	first   string
	firstAt int
}

func (t *tally) add(at int, word string) {
	if t.count == 0 {
		t.first, t.firstAt = word, at
	}
	t.count++
}

// allNonASCIIWords yields each word that has a byte above 127, with its offset. A word is a run of
// such bytes and of ASCII letters, so it never splits a character of UTF-8.
func allNonASCIIWords(raw string) iter.Seq2[int, string] {
	inWord := func(b byte) bool { return b >= utf8.RuneSelf || 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z' }
	return func(yield func(int, string) bool) {
		for end := 0; end < len(raw); end++ {
			if raw[end] < utf8.RuneSelf {
				continue
			}
			start := end
			for start > 0 && inWord(raw[start-1]) {
				start--
			}
			for end < len(raw) && inWord(raw[end]) {
				end++
			}
			if !yield(start, raw[start:end]) {
				return
			}
		}
	}
}

// nonASCIIWords is allNonASCIIWords without the repeats, which are most of a table's words.
func nonASCIIWords(raw string) iter.Seq2[int, string] {
	const remembered = 1 << 16
	return func(yield func(int, string) bool) {
		seen := map[string]bool{}
		for at, word := range allNonASCIIWords(raw) {
			if seen[word] {
				continue
			}
			if len(seen) < remembered {
				seen[word] = true
			}
			if !yield(at, word) {
				return
			}
		}
	}
}

func decode1252(raw string) string {
	text, _ := charmap.Windows1252.NewDecoder().String(raw) // it takes any byte
	return text
}

// decodeMixed keeps the words that are valid UTF-8, and reads the others as Windows-1252.
func decodeMixed(raw string) string {
	raw = strings.ReplaceAll(raw, utf8Mark, "")
	var text strings.Builder
	done := 0
	for at, word := range allNonASCIIWords(raw) {
		if !utf8.ValidString(word) {
			text.WriteString(raw[done:at])
			text.WriteString(decode1252(word))
			done = at + len(word)
		}
	}
	text.WriteString(raw[done:])
	return text.String()
}

// findEarlierDamage looks in valid text for the traces of a program that misread it, and for the
// one common encoding that is valid ASCII.
func findEarlierDamage(text string) *Warning {
	const advice = `Export the file again, or set encoding = "utf-8" to accept it as it is.`
	if at := strings.Index(text, "\x1b$B"); at >= 0 {
		message := `this line seems to be Japanese in ISO 2022. Set encoding = "iso-2022-jp".`
		return &Warning{Line: lineAt(text, at), Message: message}
	}
	encoder := charmap.Windows1252.NewEncoder()
	for at, word := range nonASCIIWords(text) {
		if strings.ContainsRune(word, utf8.RuneError) {
			message := fmt.Sprintf("%.40q has lost a character to a wrong encoding. %s", word, advice)
			return &Warning{Line: lineAt(text, at), Message: message}
		}
		original, err := encoder.String(word)
		if err == nil && utf8.ValidString(original) && !isWestern(original) {
			message := fmt.Sprintf("%.40q looks like %.40q encoded twice. %s", word, original, advice)
			return &Warning{Line: lineAt(text, at), Message: message}
		}
	}
	return nil
}
