package table

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"
)

// holdings returns a workbook with a sheet of notes and one of holdings, after any changes.
func holdings(t *testing.T, change func(*excelize.File) error) string {
	t.Helper()
	f := excelize.NewFile()
	_, sheetErr := f.NewSheet("Book")
	percent, percentErr := f.NewStyle(&excelize.Style{NumFmt: 9})
	date, dateErr := f.NewStyle(&excelize.Style{NumFmt: 14})
	err := errors.Join(sheetErr, percentErr, dateErr, change(f),
		f.SetCellValue("Sheet1", "A1", "Read me"),
		f.SetCellValue("Book", "B1", "Holdings"),
		f.SetSheetRow("Book", "B3", &[]any{"Name", "Spot (%)", "Bought", "Qty"}),
		f.SetSheetRow("Book", "B4", &[]any{"A", 0.123456, time.Date(2026, 3, 4, 0, 0, 0, 0, time.UTC), 1.125}),
		f.SetSheetRow("Book", "B5", &[]any{"B", 50, "13/04/2026"}),
		f.SetCellStyle("Book", "C4", "C4", percent), f.SetCellStyle("Book", "D4", "D4", date))
	data, writeErr := f.WriteToBuffer()
	if err := errors.Join(err, writeErr); err != nil {
		t.Fatal(err)
	}
	return data.String()
}

func TestAWorkbookGivesItsStoredNumbersAndItsDates(t *testing.T) {
	want := []map[string]any{{"name": "A", "spot": 0.123456, "quantity": 1.125, "bought": "2026-03-04"}, {"name": "B", "spot": 0.5, "quantity": 1.0, "bought": "2026-04-13"}}
	for _, from1904 := range []bool{false, true} {
		got, diags := decode(t, holdings(t, func(f *excelize.File) error {
			return f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904})
		}), Format{})
		if diff := cmp.Diff(want, got); diags.Err() != nil || diff != "" {
			t.Errorf("%v\n%s", diags, diff)
		}
	}
}

func TestWhatIsUnclearInAWorkbookIsRefused(t *testing.T) {
	second := func(f *excelize.File) error { return f.SetSheetRow("Sheet1", "A2", &[]any{"name", "spot"}) }
	for want, c := range map[string]struct {
		change func(*excelize.File) error
		format Format
	}{
		"set sheet, or end its path in #SHEET. Choose from: Book, Sheet1": {second, Format{}},
		`no sheet "Bok". Did you mean "Book"`:                             {second, Format{Sheet: "Bok"}},
		`t.csv#Book:5: quantity "=2*3 (never calculated)"`:                {func(f *excelize.File) error { return f.SetCellFormula("Book", "E5", "2*3") }, Format{}},
	} {
		if _, diags := decode(t, holdings(t, c.change), c.format); !strings.Contains(diags.Error(), want) {
			t.Errorf("got %v, want %s", diags, want)
		}
	}
}

func TestASerialWithoutADateFormatCountsFromTheWorkbooksEpoch(t *testing.T) {
	for from1904, want := range map[bool]string{false: "2027-03-13", true: "2031-03-14"} {
		got, diags := decode(t, holdings(t, func(f *excelize.File) error {
			return errors.Join(
				f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}),
				f.SetSheetRow("Book", "B6", &[]any{"C", 1, 46459}),
			)
		}), Format{})
		if diags.Err() != nil || got[2]["bought"] != want {
			t.Errorf("got %v, %v, want %s", got, diags, want)
		}
	}
}

func TestTheDecimalSettingLeavesTrueNumbersAlone(t *testing.T) {
	got, diags := decode(t, holdings(t, func(f *excelize.File) error {
		return f.SetSheetRow("Book", "B6", &[]any{"C", "99,5", nil, 2.375})
	}), Format{Decimal: ","})
	if diags.Err() != nil || got[2]["spot"] != 0.995 || got[2]["quantity"] != 2.375 {
		t.Errorf("got %v, %v", got, diags)
	}
}
