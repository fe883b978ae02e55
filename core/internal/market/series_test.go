package market

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/source"
	"github.com/krigo-risk/krigo/core/internal/table"
)

func lastPrices(t *testing.T, text string) (map[string]float64, *diag.List) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "A.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	var diags diag.List
	return LastPrices(setting.File{Path: path}, table.Reader{Files: source.Files{}, Diags: &diags}), &diags
}

func TestEveryFormOfHistoryGivesItsPrices(t *testing.T) {
	one, two := map[string]float64{"A": 2.5}, map[string]float64{"A": 2.5, "LOW": 7}
	for text, want := range map[string]map[string]float64{
		"date,A,LOW\n2026-01-13,1,7\n2026-01-14,2.5,#N/A\n":                                                               two,
		"Closes, in USD\nAs of:,2026-01-14\n\n,A,LOW\n1/14/26,2.5,7\n1/13/26,1,.\n\nSource: a vendor\n":                   two,
		",Date,A,LOW\n0,46035,1,6\n1,46036,2.5,7\n":                                                                       two,
		"Ticker;Datum;Kurs\nA;13.01.2026;1\nLOW;13.01.2026;7\nA;14.01.2026;2,5\n":                                         two,
		"date,symbol,open,close,adj close\n2026-01-13,A,9,2.5,2\n2026-01-13,LOW,9,7,6\n":                                  two,
		"Price,Close,Close,Open,Open\nTicker,A,LOW,A,LOW\nDate,,,,\n2026-01-13,2.5,7,9,9\n":                               two,
		",A,,LOW,\nDates,PX_OPEN,PX_LAST,PX_OPEN,PX_LAST\n2026-01-13,9,2.5,9,7\n":                                         two,
		"Date,Open,High,Low,Close,Adj Close,Volume\n2026-01-13,9,9,9,2.5,2,9\n2026-01-14,null,null,null,null,null,null\n": one,
		"My prices\nDate,Close/Last,Volume\n\"Jan 13, 2026\",$2.50,9\n":                                                   one,
		"\"\";A\n\"\";The price of A\nDecimals;1\nUnit;USD\n2026-01-13;.\n2026-01-14;2,5\n":                               one,
	} {
		got, diags := lastPrices(t, text)
		if diff := cmp.Diff(want, got); diags.Err() != nil || diff != "" {
			t.Errorf("%q: %v\n%s", text, diags, diff)
		}
	}
}

func TestAHistoryThatCouldBeMisreadIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"2026-01-13,1\n2026-01-14,2\n":                            "no header above the dates",
		"date,A\n2026-13-45,1\n2026-01-14,2\n":                    "A.csv:2: date",
		"date,A\n,1\n2026-01-13,2\n2026-01-14,2\n":                "A.csv:2: date",
		"date,A\n2026-01-13,1\ntoday,2\n":                         "A.csv:3: date",
		"date,A,A\n2026-01-13,1,2\n":                              "two columns",
		"date,A\n12/31/68,1\n1/2/69,2\n":                          "four digits",
		"date,name,price\n2026-01-13,A,1\n2026-01-13,A,2\n":       "but 1 for the same day",
		"date,name,bid,ask\n2026-01-13,A,1,2\n2026-01-13,B,1,2\n": "price_column",
	} {
		if _, diags := lastPrices(t, text); !strings.Contains(diags.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, diags, want)
		}
	}
}
