package xlsx

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
)

// readSharedStrings reads the table of texts that cells refer to by index.
func (w *Workbook) readSharedStrings(part string) error {
	return w.scan(part, func(s *scanner) error {
		if !s.at("sst", "si") {
			return nil
		}
		text, err := readRichText(s)
		w.sharedStrings = append(w.sharedStrings, text)
		return err
	})
}

// readRichText joins the runs of a shared or an inline string. It leaves out the phonetic runs
// (rPh), which only say how Japanese is pronounced.
func readRichText(s *scanner) (string, error) {
	var whole strings.Builder
	err := s.descendants(func() error {
		if !s.at("si", "t") && !s.at("is", "t") && !s.at("r", "t") {
			return nil
		}
		run, err := s.text()
		whole.WriteString(run)
		if whole.Len() > maxTokenSize {
			return errLongText
		}
		return err
	})
	return unescape(whole.String()), err
}

var escapes = regexp.MustCompile(`(?:_x[0-9A-Fa-f]{4}_)+`)

// unescape restores the characters that XML cannot hold. Each UTF-16 unit of one is written as _x000D_ is.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapes.ReplaceAllStringFunc(text, func(escaped string) string {
		var units []uint16
		for i := 0; i < len(escaped); i += len("_x000D_") {
			unit, _ := strconv.ParseUint(escaped[i+2:i+6], 16, 16)
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}
