package table

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/source"
	"github.com/krigo-risk/krigo/internal/schema"
)

type holding struct {
	Name     string    `krigo:"name"`
	Price    float64   `krigo:"price" check:"positive"`
	Quantity float64   `krigo:"quantity" default:"1"`
	Bought   time.Time `krigo:"bought,optional"`
}

func decode(t *testing.T, text string, format Format) (rows []map[string]any, err error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	var diags diag.List
	if table := (Reader{source.Files{}, &diags, format}).Read(setting.File{Path: path}); table != nil {
		decoder, fields := Decoder{Diags: &diags}, schema.MustDescribe[holding](nil)
		for _, row := range table.Rows {
			values, _ := decoder.Decode(row, fields)
			rows = append(rows, values)
		}
	}
	return rows, diags.Err()
}

func TestDialectsReadTheSame(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("name\tprice\tbought\r\nNestlé\t1250.5\t2026-03-04\r\n")
	want := []map[string]any{{"name": "Nestlé", "price": 1250.5, "quantity": 1.0, "bought": "2026-03-04"}}
	for text, format := range map[string]Format{
		"name,price,bought\nNestlé,1250.5,2026-03-04":                           {},
		"\ufeff Name , PRICE,Bought,,\r\n,,\r\nNestlé, 1250.5,2026-03-04,,\r\n": {},
		"name|price|bought\rNestl\xe9|125050%|2026/3/4 17:30\r":                 {},
		utf16: {},
		"name;price;bought\nNestlé;1.250,5;04.03.2026\n":     {DateOrder: "dmy", Decimal: ","},
		"name,price,bought\nNestlé,\"1,250.5\",3/4/2026\n\n": {DateOrder: "mdy", Decimal: "."},
	} {
		got, err := decode(t, text, format)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%q: %v\n%s", text, err, diff)
		}
	}
}

func TestOneDateCanSettleTheOrderOfAll(t *testing.T) {
	for second, want := range map[string]string{"13/04/2026": "2026-04-03", "04/13/2026": "2026-03-04"} {
		if rows, err := decode(t, "name,price,bought\nA,1,03/04/2026\nB,1,"+second+"\n", Format{}); err != nil || rows[0]["bought"] != want {
			t.Errorf("with %s: got %v, %v", second, rows, err)
		}
	}
}

func TestWhatCouldBeMisreadIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"name,price\n":                               "no rows",
		"name,price\nA,1,5\n":                        "t.csv:2: this row has 3 cells",
		"name,price,quantity\nA,1":                   "ends in the middle",
		"name,price\nA,\"1\n":                        "t.csv:2: this row cannot be read",
		"name;price\n\nA;1,5\n":                      `t.csv:3: price "1,5" is not a number. If its comma is a decimal mark, set decimal`,
		"name,price\nA,NaN\n":                        "is not a number",
		"name,price\nA,0x10\n":                       "is not a number",
		"name,price\nA,1e999\n":                      "is not a number",
		"name,price\nA,-1\n":                         "must be positive",
		"name,price\nA,\n":                           "price is missing",
		"name,price,Price\nA,1,2\n":                  "both taken for price",
		"name,prize\nA,1\n":                          `there is "prize". Did you mean "price"`,
		"name,price,quantty\nA,1,2\n":                `Did you mean "quantity"`,
		"name,price,bought\nA,1,03/04/2027\n":        "date_order",
		"name,price,bought\nA,1,2027-02-30\n":        "not a day of the calendar",
		"PK\x03\x04\x00\x00":                         "not a text file",
		"name,price\nA\x1b[2J,x\n":                   "A\ufffd[2J",
		"name,price\n" + strings.Repeat("A,x\n", 50): "has 30 more errors",
	} {
		if _, err := decode(t, text, Format{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
