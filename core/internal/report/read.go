package report

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// readLimits bound the file of a result, and so the memory that it takes once it is parsed.
type readLimits struct {
	size     int64 // in bytes, of the file and of what it unpacks to
	content  int64 // in bytes, without the white space between values
	text     int64 // in bytes, of one string
	elements int64 // of all lists together; most are the rows of tables
	values   int64 // the elements of lists and the members of objects

	// A tiny value takes a hundred times its size in memory. Krigo indents what it writes, which comes
	// to over 10 bytes a value, so a large file that is much denser is not one of ours.
	denseValues   int64 // the most that a dense file may have
	bytesPerValue int64 // a file with fewer is dense
}

var resultLimits = readLimits{
	size:          4 << 30,
	content:       1 << 30,
	text:          64 << 20,
	elements:      10_000_000,
	values:        100_000_000,
	denseValues:   1_000_000,
	bytesPerValue: 8,
}

var errNoResult = errors.New("it is no result of krigo run, or is cut short")

// ReadFile reads a result that this or an earlier version wrote, and that may since have been packed
// by gzip, or re-encoded by a shell that redirected it.
func ReadFile(path string) (*Result, error) {
	data, err := readWithin(path, resultLimits)
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		return nil, pathErr.Err // the caller names the file
	}
	if err != nil {
		return nil, err
	}
	return Parse(data)
}

// readWithin returns a file's JSON as UTF-8 without its indentation. It measures the file first, so that
// one which is too large takes no memory to refuse. A pipe can be read only once, and may take up to
// the limit on content.
func readWithin(path string, limits readLimits) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > limits.size {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", limits.size>>20)
	}

	var content bytes.Buffer
	if info.Mode().IsRegular() {
		size, err := copyContent(io.Discard, file, limits)
		if err != nil {
			return nil, err
		}
		if _, err := file.Seek(0, io.SeekStart); err != nil {
			return nil, err
		}
		content.Grow(int(size))
	}
	if _, err := copyContent(&content, file, limits); err != nil {
		return nil, err
	}
	if !utf8.Valid(content.Bytes()) {
		return charmap.Windows1252.NewDecoder().Bytes(content.Bytes())
	}
	return content.Bytes(), nil
}

// copyContent copies JSON without its indentation, and returns the size of that. It stops soon after
// the JSON passes a limit.
func copyContent(dst io.Writer, src io.Reader, limits readLimits) (int64, error) {
	text, err := decode(src, limits.size+1)
	if err != nil {
		return 0, err
	}
	var m meter
	chunk := make([]byte, 64<<10)
	for {
		n, readErr := text.Read(chunk)
		kept := m.scan(chunk[:n])
		if err := m.check(limits); err != nil {
			return 0, err
		}
		if _, err := dst.Write(kept); err != nil {
			return 0, err
		}
		switch {
		case errors.Is(readErr, io.EOF) && m.depth == 0:
			return m.content, nil
		case errors.Is(readErr, io.EOF), errors.Is(readErr, io.ErrUnexpectedEOF):
			return 0, errNoResult
		case readErr != nil:
			return 0, readErr
		}
	}
}

// decode undoes gzip and UTF-16, and drops a byte order mark. It reads at most so many bytes of src.
func decode(src io.Reader, most int64) (io.Reader, error) {
	r := bufio.NewReader(io.LimitReader(src, most))
	start, _ := r.Peek(2) // the next read repeats any error
	if string(start) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(r)
		if err != nil {
			return nil, fmt.Errorf("its gzip is damaged or cut short: %w", err)
		}
		r = bufio.NewReader(unpacked)
		start, _ = r.Peek(2)
	}
	var unmarked transform.Transformer = transform.Nop
	switch string(start) {
	case "{\x00":
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case "\x00{":
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	return transform.NewReader(r, unicode.BOMOverride(unmarked)), nil
}

// maxDepth is the deepest nesting that encoding/json takes.
const maxDepth = 10_000

// meter measures JSON as it passes, in constant memory. It leaves the syntax for the parser to check.
type meter struct {
	size, content    int64
	elements, values int64
	text             int64 // the size of the string that it is in, or was last in
	longestText      int64
	malformed        bool

	inString, escaped bool
	last              byte // that was kept
	depth             int
	inList            [maxDepth + 1]bool // at each depth
}

// scan measures the next chunk, and returns it without indentation, in the same memory.
func (m *meter) scan(chunk []byte) []byte {
	kept := chunk[:0]
	for _, c := range chunk {
		switch {
		case m.inString:
			m.scanString(c)
		case c == ' ' || c == '\n' || c == '\r' || c == '\t' || c == '\x1a': // some old programs end with Ctrl-Z
			if !endsWord(m.last) {
				continue
			}
			c = ' ' // so that 1 2 is not read as 12
		default:
			m.scanSyntax(c)
		}
		m.last = c
		kept = append(kept, c)
	}
	m.size += int64(len(chunk))
	m.content += int64(len(kept))
	return kept
}

// endsWord reports whether c may be the last of a number, or of true, false or null.
func endsWord(c byte) bool {
	switch c {
	case 0, ' ', '"', ',', ':', '[', ']', '{', '}':
		return false
	}
	return true
}

func (m *meter) scanString(c byte) {
	m.inString = m.escaped || c != '"'
	m.escaped = !m.escaped && c == '\\'
	m.text++
	m.longestText = max(m.longestText, m.text)
}

func (m *meter) scanSyntax(c byte) {
	closes := c == ']' || c == '}'
	opens := c == '[' || c == '{'
	outside := m.depth == 0 && (c != '{' || m.last != 0) // a result is one object
	if outside || c < ' ' || opens && m.depth == maxDepth {
		m.malformed = true
		return
	}
	startsValue := m.last == ',' || m.last == '[' || m.last == '{'
	if startsValue && !closes {
		m.values++
		if m.inList[m.depth] {
			m.elements++
		}
	}
	switch {
	case opens:
		m.depth++
		m.inList[m.depth] = c == '['
	case closes:
		m.depth--
	case c == '"':
		m.inString, m.text = true, 0
	}
}

// check returns what is wrong with the JSON so far.
func (m *meter) check(limits readLimits) error {
	switch {
	case m.malformed:
		return errNoResult
	case m.size > limits.size:
		return fmt.Errorf("unpacked, it is larger than the limit of %d MiB", limits.size>>20)
	case m.content > limits.content:
		return fmt.Errorf("without its indentation, it is larger than the limit of %d MiB", limits.content>>20)
	case m.longestText > limits.text:
		return fmt.Errorf("it holds a string that is larger than the limit of %d MiB", limits.text>>20)
	case m.elements > limits.elements:
		return fmt.Errorf("its tables and lists have more elements than the limit of %d", limits.elements)
	case m.values > limits.values:
		return fmt.Errorf("it has more values than the limit of %d", limits.values)
	case m.values > limits.denseValues && m.size < m.values*limits.bytesPerValue:
		return fmt.Errorf("it has more tiny values than the limit of %d: they average under %d bytes each",
			limits.denseValues, limits.bytesPerValue)
	}
	return nil
}
