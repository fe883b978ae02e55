package table

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/source"
	"github.com/krigo-risk/krigo/internal/schema"
)

type holding struct {
	Name     string    `krigo:"name"`
	Spot     float64   `krigo:"spot" check:"positive"`
	Quantity float64   `krigo:"quantity" default:"1"`
	Bought   time.Time `krigo:"bought,optional"`
}

var holdingFields = schema.MustDescribe[holding](nil)

func decodeAll(table *Table, diags *diag.List) (rows []map[string]any) {
	decoder := Decoder{Diags: diags, Weighty: "quantity"}
	for i := 0; table != nil && i < len(table.Rows); i++ {
		values, _ := decoder.Decode(table.Rows[i], holdingFields)
		rows = append(rows, values)
	}
	return rows
}

// decode reads the holdings in a file with the given content.
func decode(t *testing.T, content string, format Format) ([]map[string]any, *diag.List) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	var diags diag.List
	return decodeAll(Reader{Files: source.Files{}, Diags: &diags, Format: format}.Read(setting.File{Path: path}, Named(schema.Names(holdingFields)...)), &diags), &diags
}

func packed(text string) string {
	var data bytes.Buffer
	w := gzip.NewWriter(&data)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return data.String()
}

func TestOddLayoutsReadTheSame(t *testing.T) {
	want := []map[string]any{{"name": "A", "spot": 1250.5, "quantity": -2.0}, {"name": "B", "spot": 3.0, "quantity": 4.0}}
	const rows = "A,1250.5,-2\nB,3,4\n"
	for _, text := range []string{
		"Ticker,Price (USD),Qty\n" + rows,
		"Name,Figures,\n,Spot,Quantity\n" + rows,
		"name,spot,quantity\n,USD,shares\n" + rows,
		"name,spot,quantity\nA,1250.5,-2\nname,spot,quantity\n# the second page\nB,3,4\nTotal,,2\n",
		"name,spot,quantity\n" + rows + "Prices are indicative, not firm\n",
		"sep=;\nname;spot [%];quantity\nA;125050;2-\n=\"B\";300;+4\n",
		"name,spot,quantity,note\n\"A\" ,1.2505E3,−2,5\" pipe\nB,3,4,\"two\nlines\"\n",
	} {
		got, diags := decode(t, text, Format{})
		if diff := cmp.Diff(want, got); diags.Err() != nil || diff != "" {
			t.Errorf("%q: %v\n%s", text, diags, diff)
		}
	}
}

func TestOneDateCanSettleTheOrderOfAll(t *testing.T) {
	for second, want := range map[string]string{"13/04/2026": "2026-04-03", "04/13/2026": "2026-03-04"} {
		if rows, diags := decode(t, "name,spot,bought\nA,1,03/04/2026\nB,1,"+second+"\n", Format{}); diags.Err() != nil || rows[0]["bought"] != want {
			t.Errorf("with %s: got %v, %v", second, rows, diags)
		}
	}
}

func TestWhatCouldBeMisreadIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"name,spot\n":                                     "no rows",
		"name,spot\nA,1,5\n":                              "t.csv:2: this row has 3 cells",
		"name,spot,quantity\nA,1":                         "ends in the middle",
		"name,spot\nA,\"1\n":                              "t.csv:2: this row cannot be read",
		"name;spot\n\nA;1,500\n":                          `t.csv:3: spot "1,500" could have a decimal mark or a thousands mark`,
		"name;spot\nA;1.500\n":                            "Set decimal",
		"name;spot\nA;1,5\nB;2.5\n":                       `which is "," since line 2 has "1,5"`,
		"name,spot\nA,NaN\n":                              "is not a number",
		"name,spot\nA,0x10\n":                             "is not a number",
		"name,spot\nA,1e999\n":                            "is not a number",
		"name,spot\nA,5 MIO\n":                            "is not a number",
		"name,spot\nA,5k\n":                               "is not a number",
		"name,spot\nA,1 2\n":                              "is not a number",
		"name,spot,quantity\nA,1,-(2)\n":                  "is not a number",
		"name,spot,quantity\nA,1,#N/A\n":                  "is not a number",
		"name,spot\nA,(1)\n":                              "must be positive",
		"name,spot\nA,\n":                                 "spot is missing",
		"name,spot\nA,1\nB\n":                             "spot is missing",
		"name,spot,Spot\nA,1,2\n":                         "both taken for spot",
		"name,spat\nA,1\n":                                `there is "spat". Did you mean "spot"`,
		"name,spot,quantty\nA,1,2\n":                      `Did you mean "quantity"`,
		"name,spot,Qty (000s)\nA,1,2\n":                   `Did you mean "quantity"`,
		"name,spot,quantity\n,,thousands\nA,1,2\nB,1,2\n": `Did you mean "quantity"`,
		"A,1\nname,spot\nB,2\n":                           "stands above its header",
		"name,spot,bought\nA,1,03/04/2027\n":              "date_order",
		"name,spot,bought\nA,1,13/4/27\nB,1,4/13/27\n":    "line 2 has the day first and line 3 the month",
		"name,spot,bought\nA,1,2027-02-30\n":              "not a day of the calendar",
		"name,spot,bought\nA,1,2027\n":                    "is not a date",
		"PK\x03\x04\x00\x00":                              "no whole .xlsx workbook",
		"\xd0\xcf\x11\xe0":                                "old .xls workbook",
		"\x7fELF\x02\x00":                                 "not a text file",
		packed("name,spot\nA,1\n")[:30]:                   "gzip is damaged",
		"name,spot\nA\x1b[2J,x\n":                         "A\ufffd[2J",
		"name,spot\n" + strings.Repeat("A,x\n", 50):       "has 30 more errors",
		strings.Repeat("a,", maxColumns) + "\n":           "limit of 16384 columns",
		packed(strings.Repeat("a\n", maxRows+1)):          "limit of 10000000 rows",
	} {
		if _, diags := decode(t, text, Format{}); !strings.Contains(diags.Error(), want) {
			t.Errorf("%.80q: got %.300v, want %s", text, diags, want)
		}
	}
}

func TestGzipIsRefusedBeforeItIsUnpacked(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.gz")
	if err := os.WriteFile(path, []byte(packed(strings.Repeat("0", 2<<20))), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := (source.Files{}).Bytes(path, 1<<20); err == nil || !strings.Contains(err.Error(), "unpacked, it is larger than the limit of 1 MiB") {
		t.Errorf("got %v", err)
	}
}

// FuzzRead holds that any bytes give either rows or a reason.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"Title\n\nname;spot;quantity;bought\n;EUR;;\nA;1.300,25;(2);29.06.2026\nSource: us\n", "Price,Close\nTicker,A\nDate,\n2026-01-05,1\n2026-01-06,\"$2\"\n", "\xff\xfea\x00",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, shape := range []Shape{Named(schema.Names(holdingFields)...), Dated} {
			var diags diag.List
			table := Reader{Diags: &diags}.parse(setting.File{Path: "t"}, data, shape)
			if rows := decodeAll(table, &diags); len(rows) == 0 && diags.Error() == "" {
				t.Error("there are neither rows nor errors")
			}
		}
	})
}
