package xlsx

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// encoding/xml limits neither of these. A cell holds 32,767 characters at most.
const (
	maxDepth     = 64
	maxTokenSize = 1 << 20
)

var (
	errCutShort = errors.New("the XML is cut short")
	errLongText = fmt.Errorf("a text or a tag is longer than the limit of %d MiB", maxTokenSize>>20)
)

// scanner walks the elements of one XML part. It goes by their local names, so a tag may have any
// prefix and either of the standard's namespaces.
type scanner struct {
	input      *tokenLimiter
	decoder    *xml.Decoder
	open       []string   // the names of the elements that have begun and not ended
	attributes []xml.Attr // of the last one that began
}

// tokenLimiter fails once too much has been read for a single token.
type tokenLimiter struct {
	reader io.Reader
	count  int
}

func (l *tokenLimiter) Read(p []byte) (int, error) {
	if l.count > maxTokenSize {
		return 0, errLongText
	}
	n, err := l.reader.Read(p)
	l.count += n
	return n, err
}

// scan is walk for a part that users do not know by any other name, which its errors therefore give.
func (w *Workbook) scan(part string, visit func(*scanner) error) error {
	if err := w.checkUnpackedSize(part); err != nil {
		return err
	}
	if err := w.walk(part, visit); err != nil {
		return fmt.Errorf("its part %s is damaged: %w", part, err)
	}
	return nil
}

// walk calls visit at the start of each element of a part, except those that visit itself has read.
func (w *Workbook) walk(part string, visit func(*scanner) error) error {
	file := w.parts[part]
	if file == nil {
		return errors.New("it is missing from the file")
	}
	content, err := file.Open()
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }()

	s := &scanner{input: &tokenLimiter{reader: transform.NewReader(content, unicode.BOMOverride(transform.Nop))}}
	s.decoder = xml.NewDecoder(s.input)
	s.decoder.CharsetReader = decodeCharset
	for len(s.open) == 0 {
		if _, err := s.next(); err != nil {
			return err
		}
	}
	if err := s.descendants(func() error { return visit(s) }); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, content) // the checksum is tested at the end
	return err
}

func decodeCharset(name string, input io.Reader) (io.Reader, error) {
	if strings.HasPrefix(strings.ToLower(name), "utf-16") {
		return input, nil // already decoded, by its byte-order mark
	}
	charset, err := htmlindex.Get(name)
	if err != nil {
		return nil, err
	}
	return charset.NewDecoder().Reader(input), nil
}

// next returns the next token. It matches the tags itself, since Decoder.Token also resolves
// namespaces, which takes time.
func (s *scanner) next() (xml.Token, error) {
	s.input.count = 0
	token, err := s.decoder.RawToken()
	if err != nil {
		return nil, plainError(err)
	}
	switch tag := token.(type) {
	case xml.StartElement:
		if len(s.open) == maxDepth {
			return nil, fmt.Errorf("the XML is nested deeper than the limit of %d", maxDepth)
		}
		s.open = append(s.open, tag.Name.Local)
		s.attributes = tag.Attr
	case xml.EndElement:
		if len(s.open) == 0 || s.open[len(s.open)-1] != tag.Name.Local {
			return nil, fmt.Errorf("the XML has </%.40s> out of place", tag.Name.Local)
		}
		s.open = s.open[:len(s.open)-1]
	}
	return token, nil
}

// plainError drops the line of a syntax error, which a reader would take for a row.
func plainError(err error) error {
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	switch {
	case errors.Is(err, io.EOF) || isSyntax && strings.HasPrefix(syntax.Msg, "unexpected EOF"):
		return errCutShort
	case isSyntax:
		return fmt.Errorf("the XML is malformed: %.100s", syntax.Msg)
	}
	return err
}

// descendants reads to the end of the element that has just begun, and calls visit at the start of
// each element within it, except those that visit itself has read.
func (s *scanner) descendants(visit func() error) error {
	depth := len(s.open)
	for len(s.open) >= depth {
		token, err := s.next()
		if err != nil {
			return err
		}
		if _, begins := token.(xml.StartElement); !begins {
			continue
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return nil
}

// text reads to the end of the element that has just begun, and returns the text within it.
func (s *scanner) text() (string, error) {
	var text strings.Builder
	depth := len(s.open)
	for len(s.open) >= depth {
		token, err := s.next()
		if err != nil {
			return "", err
		}
		if characters, ok := token.(xml.CharData); ok {
			text.Write(characters)
		}
		if text.Len() > maxTokenSize {
			return "", errLongText
		}
	}
	return text.String(), nil
}

// at reports whether the element that has just begun has the given parent and name.
func (s *scanner) at(parent, name string) bool {
	depth := len(s.open)
	return depth >= 2 && s.open[depth-1] == name && s.open[depth-2] == parent
}

// attribute returns one of the element that has just begun, or "".
func (s *scanner) attribute(name string) string {
	for _, attribute := range s.attributes {
		if attribute.Name.Local == name && attribute.Name.Space != "xmlns" {
			return attribute.Value
		}
	}
	return ""
}
