package source

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Warning says that some of a file's text is probably garbled.
type Warning struct {
	Line    int
	Message string // what is wrong, and what to do about it
}

const utf8Mark = "\xef\xbb\xbf"

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Text returns a file as composed UTF-8 with \n line ends. The name is the user's encoding setting,
// which a byte-order mark overrides. If it is empty, the file is taken for UTF-8, UTF-16 or UTF-32
// if it can be, and otherwise for Windows-1252, with a warning if that reads badly.
func Text(data []byte, name string) (text string, warning *Warning, err error) {
	named, err := encodingNamed(name)
	if err != nil {
		return "", nil, err
	}
	wide := wideEncoding(data)
	switch {
	case wide != nil:
		text, err = decodeWide(data, wide)
	case named != nil:
		text, warning, err = decodeAs(data, named, name)
	case utf8.Valid(data):
		text = string(data)
	default:
		text, warning = decodeLegacy(string(data))
	}
	if err != nil {
		return "", nil, err
	}
	text, err = tidy(text)
	if err != nil {
		return "", nil, err
	}
	if warning == nil && named == nil {
		warning = findEarlierDamage(text)
	}
	return text, warning, nil
}

// textWithoutSetting is Text for a file that has no encoding setting and no way to warn, such as a
// workflow. What would be garbled is an error, unless it is in a comment.
func textWithoutSetting(data []byte) (string, error) {
	if wide := wideEncoding(data); wide != nil {
		text, err := decodeWide(data, wide)
		if err != nil {
			return "", err
		}
		return tidy(text)
	}
	if utf8.Valid(data) {
		return tidy(string(data))
	}
	code := string(withoutComments(data))
	text := string(data)
	if utf8.ValidString(code) {
		return tidy(strings.ToValidUTF8(text, "\ufffd"))
	}
	text, err := tidy(decode1252(text))
	if err != nil {
		return "", err
	}
	if found := judgeLegacy(code); found.problem != "" {
		return "", fmt.Errorf("on line %d, %s. Save it as UTF-8", found.line, found.problem)
	}
	return text, nil
}

// withoutComments returns a workflow with only the line ends of its comments.
func withoutComments(data []byte) []byte {
	return stringOrComment.ReplaceAllFunc(data, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return bytes.Repeat([]byte("\n"), bytes.Count(match, []byte("\n")))
	})
}

var stringOrComment = regexp.MustCompile(`"(?:[^"\\\r\n]|\\.)*"|(?:#|//)[^\r\n]*|(?s:/\*.*?\*/)`)

func tidy(text string) (string, error) {
	if at := strings.IndexByte(text, 0); at >= 0 {
		line := lineAt(text, at)
		return "", fmt.Errorf("it is not a text file, or changes its encoding on line %d. Save it as UTF-8", line)
	}
	text = norm.NFC.String(text)
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	// Files that were joined keep their marks, and some old programs end one with Ctrl-Z.
	return strings.TrimSuffix(strings.ReplaceAll(text, "\ufeff", ""), "\x1a"), nil
}

// lineAt returns the number of the line that a byte is in.
func lineAt(text string, offset int) int {
	return 1 + strings.Count(lineEnds.Replace(text[:offset]), "\n")
}
