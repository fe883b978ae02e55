package report

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func writeResult(t *testing.T, data []byte) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "result.json")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func packed(t *testing.T, data []byte) []byte {
	t.Helper()
	var buffer bytes.Buffer
	w := gzip.NewWriter(&buffer)
	if _, err := w.Write(data); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

// allocatedBy returns the bytes that a call allocates.
func allocatedBy(call func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	call()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestAResultIsReadBackInAnyEncoding(t *testing.T) {
	rows := []Row{{"id": `Nestlé  [a], {"b"} \`, "value": -1.5e-7}, {"id": "", "passed": true}}
	want := &Result{FormatVersion: 1, Measures: map[string]*Measure{"m": {Tables: map[string][]Row{"t": rows}}}}
	var document bytes.Buffer
	if err := want.WriteJSON(&document); err != nil {
		t.Fatal(err)
	}
	text := strings.ReplaceAll(document.String(), "\n", "\r\n")
	for _, e := range []encoding.Encoding{
		unicode.UTF8,
		unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		charmap.Windows1252,
	} {
		data, err := e.NewEncoder().Bytes([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		for _, file := range [][]byte{data, packed(t, data)} {
			got, err := ReadFile(writeResult(t, file))
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("%v: %v\n%s", e, err, diff)
			}
		}
	}
}

func TestWhatIsNoResultIsRefused(t *testing.T) {
	for _, text := range []string{
		"", "[]", "}", "\x00\x00\x00\x00", `{"format_version": 1`, `{"format_version": 1} {}`,
		`{"format_version": 1, "provenance": {"seconds": 1 2}}`,
		`{"a":` + strings.Repeat("[", 2*maxDepth),
	} {
		if _, err := ReadFile(writeResult(t, []byte(text))); err == nil {
			t.Errorf("%.40q was read", text)
		}
	}
}

func TestEachLimitRefusesInLittleMemory(t *testing.T) {
	limits := readLimits{
		size: 8 << 20, content: 4 << 20, text: 1 << 20,
		elements: 50_000, values: 100_000, denseValues: 10_000, bytesPerValue: 8,
	}
	for _, test := range []struct {
		start, repeated, want string
	}{
		{`{`, " ", "unpacked, it is larger"},
		{`{"warnings":[`, `"` + strings.Repeat("a", 1000) + `",`, "without its indentation"},
		{`{"warnings":["`, `\"`, "holds a string"},
		{`{"checks":[`, "\n         {},", "more elements"},
		{`{"measures":{`, `"a long name":{},`, "more values"},
		{`{"checks":[`, `0,`, "tiny values"},
	} {
		text := test.start + strings.Repeat(test.repeated, (9<<20)/len(test.repeated))
		path := writeResult(t, packed(t, []byte(text)))
		var err error
		allocated := allocatedBy(func() { _, err = readWithin(path, limits) })
		if err == nil || !strings.Contains(err.Error(), test.want) || allocated > 1<<20 {
			t.Errorf("%.20q: got %v after %d bytes, want %q", test.repeated, err, allocated, test.want)
		}
	}
}

func TestAHugeEarlierResultIsReplacedUnread(t *testing.T) {
	text := `{"format_version":1,"checks":[` + strings.Repeat("{},", 3_000_000) + `{}]}`
	path := writeResult(t, packed(t, []byte(text)))
	result := &Result{FormatVersion: FormatVersion}
	var err error
	allocated := allocatedBy(func() { err = result.WriteFolder(filepath.Dir(path)) })
	if err != nil || allocated > 8<<20 {
		t.Errorf("got %v after %d bytes", err, allocated)
	}
	if _, err := ReadFile(path); err != nil {
		t.Error(err)
	}
}

// The smallest rows that a plugin could return must not make a result of ours look too dense.
func TestWhatWeWriteIsNotDense(t *testing.T) {
	tables := map[string][]Row{"t": make([]Row, 1000)}
	for i := range tables["t"] {
		tables["t"][i] = Row{}
	}
	result := &Result{FormatVersion: FormatVersion, Measures: map[string]*Measure{"m": {Tables: tables}}}
	result.Provenance.Variables = map[string]any{"v": make([]int, 1000)}
	var document bytes.Buffer
	if err := result.WriteJSON(&document); err != nil {
		t.Fatal(err)
	}
	limits := resultLimits
	limits.denseValues = 100
	if _, err := readWithin(writeResult(t, document.Bytes()), limits); err != nil {
		t.Error(err)
	}
}
