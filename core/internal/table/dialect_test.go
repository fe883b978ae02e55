package table

import (
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"
)

func oneOf[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

// writeNumber writes some hundredths with the given decimal and thousands marks, and a pattern for each sign.
func writeNumber(hundredths int, marks, patterns [2]string) string {
	pattern := patterns[0]
	if hundredths < 0 {
		pattern, hundredths = patterns[1], -hundredths
	}
	whole := fmt.Sprint(hundredths / 100)
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + marks[1] + whole[i:]
	}
	return fmt.Sprintf(pattern, fmt.Sprintf("%s%s%02d", whole, marks[0], hundredths%100))
}

func TestATableInAnyDialectReadsBackTheSame(t *testing.T) {
	_ = errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.nofailfile", "true"))
	rapid.Check(t, func(r *rapid.T) {
		marks := oneOf(r, "marks", [2]string{".", ""}, [2]string{".", ","}, [2]string{",", "."}, [2]string{",", "\u00a0"}, [2]string{".", "'"})
		signs := oneOf(r, "signs", [2]string{"%s", "-%s"}, [2]string{"$%s", "($%s)"}, [2]string{"%s €", "-%s €"}, [2]string{" CHF %s ", "CHF -%s"})
		layout := oneOf(r, "dates", time.DateOnly, time.RFC3339, "1/2/2006", "02.01.2006 15:04", "2/1/06", "2-Jan-06", "January 2, 2006", "Mon Jan 2 2006", "20060102", "serial")
		records := [][]string{oneOf(r, "header", []string{"name", "spot", "quantity", "bought"}, []string{" Ticker ", "PRICE", "Qty", "Bought"})}
		var want []map[string]any
		for i := range rapid.IntRange(1, 6).Draw(r, "rows") {
			name, spot, quantity := oneOf(r, "name", "Nestlé", "A, B", `5" x`, "a;b", "A|B", "7"), rapid.IntRange(1, 1e9).Draw(r, "spot"), rapid.IntRange(-1e9, 1e9).Draw(r, "quantity")
			date := time.Date(2020, time.Month(rapid.IntRange(1, 200).Draw(r, "month")), 28-i*5, 0, 0, 0, 0, time.UTC) // the first settles the order
			written := strings.Replace(date.Format(layout), "serial", fmt.Sprint(25569+date.Unix()/86400), 1)
			records = append(records, []string{name, writeNumber(spot, marks, signs), writeNumber(quantity, marks, signs), written})
			want = append(want, map[string]any{"name": name, "spot": float64(spot) / 100, "quantity": float64(quantity) / 100, "bought": date.Format(time.DateOnly)})
		}
		records = slices.Concat(
			oneOf(r, "above", nil, [][]string{{"Holdings, as at close"}, {}}, [][]string{{"Book:", "Flow"}, {"", "", ""}}),
			records,
			oneOf(r, "below", nil, [][]string{{}, {"Source: the desk"}}, [][]string{{"End of report"}, {"", ""}}))

		var text strings.Builder
		w, left, right := csv.NewWriter(&text), oneOf(r, "left", 0, 2), oneOf(r, "right", 0, 1)
		w.Comma = oneOf(r, "delimiter", ',', ';', '\t', '|')
		for _, record := range records {
			_ = w.Write(slices.Concat(make([]string, left), record, make([]string, right)))
		}
		w.Flush()
		content, err := oneOf[encoding.Encoding](r, "encoding", unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		).NewEncoder().String(strings.ReplaceAll(text.String(), "\n", oneOf(r, "line end", "\n", "\r\n", "\r")))
		if rapid.Bool().Draw(r, "gzip") {
			content = packed(content)
		}
		got, diags := decode(t, content, Format{})
		if diff := cmp.Diff(want, got); err != nil || diags.Err() != nil || diff != "" {
			r.Fatalf("%s\n%v %v\n%s", text.String(), err, diags, diff)
		}
	})
}
