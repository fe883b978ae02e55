package table

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/xlsx/xlsxtest"
)

var tradeShape = Named("id", "netting_set", "strike", "vol", "quantity")

// readBook returns a workbook's table as "a|b / 1|2", and its errors and warnings.
func readBook(book xlsxtest.Book, shape Shape) (table, messages string) {
	var diags diag.List
	t := Reader{Diags: &diags}.parse(setting.File{Path: "b.xlsx"}, book.Bytes(), shape)
	for _, d := range diags.Errors() {
		messages += "Error: " + d.String() + "\n"
	}
	for _, d := range diags.Warnings() {
		messages += "Warning: " + d.String() + "\n"
	}
	if t == nil {
		return "", messages
	}
	table = strings.Join(t.Columns, "|")
	for _, row := range t.Rows {
		table += " / " + strings.Join(row.cells, "|")
	}
	return table, messages
}

// bookCase is a workbook, the table that it gives, and a part of its only message.
type bookCase struct {
	name          string
	rows, merged  []string
	settings      string
	dated         bool
	want, message string
}

func (c bookCase) check(t *testing.T) {
	t.Helper()
	shape := tradeShape
	if c.dated {
		shape = Dated
	}
	book := xlsxtest.Book{Rows: xlsxtest.Rows(c.rows...), Merged: c.merged, Settings: c.settings}
	got, messages := readBook(book, shape)
	if got != c.want || !strings.Contains(messages, c.message) || c.message == "" && messages != "" {
		t.Errorf("%s:\n got %s\n%s\nwant %s\n%s", c.name, got, messages, c.want, c.message)
	}
}

func TestANumberFormatSaysWhatANumberIs(t *testing.T) {
	const serial, day = "47921", "2031-03-14"
	for _, c := range []struct {
		stored, want string
		formats      []string
	}{
		{serial, day, []string{
			"id:14", "id:17", "id:22", "id:27", "id:31", "id:34", "id:36", "id:55", "id:58", "id:71", "id:81",
			"yyyymmdd", `d\.\ m\.\ yyyy`, `[$-407]d\.\ mmmm\ yyyy`, `yyyy"년"\ m"월"\ d"일"`, "mmm", "DD/MM/YY;@",
			`[$-411]ggge"年"m"月"d"日"`, "[$-F800]dddd", "yyyy-mm-dd hh:mm:ss.000", "ว/ด/ปปปป", "[Red]m/d h:mm AM/PM",
		}},
		{serial, serial, []string{
			"id:0", "id:4", "id:11", "id:21", "id:32", "id:43", "id:46", "id:49", "General", "Standard", "G/標準",
			`0" days"`, `0\d`, "[Red]0.00", "[h]:mm", "[mm]", "mm:ss.0", "h:mm AM/PM", "0.00E+00", `"May "0`, "0.0_%",
			`#,##0\ _€`, `#,##0,,"m"`, "[$-409]0", `General" yrs"`, "0000-00-00", "@", `"x;%"@`,
		}},
		{"47921.75", day, []string{"id:22"}},
		{"47920.9999999999", day, []string{"id:22"}},
		{"59", "1900-02-28", []string{"id:14"}},
		{"61", "1900-03-01", []string{"id:14"}},
		{"20310314", "20310314", []string{"id:14"}},
		{"0.5", "0.5", []string{"id:34"}},
		{"7.0000000000000007E-2", "7%", []string{"id:9", "id:10", "id:67", "0.0%", `0%" p.a."`, "[Blue]0%;[Red]-0%"}},
		{"0.12345678901234566", "12.345678901234566%", []string{"0%"}},
		{"-1.5E-4", "-0.015%", []string{"0.0%;(0.0%)", "0;0%", "0%;;"}},
		{"1E-20", "1e-18%", []string{"0%"}},
		{"0", "0%", []string{`0.0%;(0.0%);"-"`}},
		{"0.8", "0.8%", []string{`0.00"%"`, `0.00\%`, `0.0" %"`, `General\%`, `[<1]0.0"%";0%`}},
		{"2", "200%", []string{`[<1]0.0"%";0%`}},
		{"25", "25 bp", []string{`0" bp"`, `0.0\ \b\p\s`, `0"bps"`, "0 bp", `0" BP"`}},
		{"0.96", "$0.96", []string{"id:7", "id:44", `"$"#,##0.00`, `\$0.00`, `0.00\ "kr"`, `0.00\ [$zł-415]`}},
		{"-0.96", "-€0.96", []string{`#,##0.00\ [$€-407]`, `_-* #,##0.00\ "€"_-;\-* #,##0.00\ "€"_-`}},
		{"5", "GBP5", []string{`[$GBP]\ 0`, `0" GBP"`}},
		{"1.1000000000000001", "1.1", []string{"0"}},
		{"12345678901234567891", "12345678901234567891", []string{"0"}},
	} {
		var rows []string
		for i := range c.formats {
			rows = append(rows, fmt.Sprintf(`<c s="%d"><v>%s</v></c>|<c t="str"><v>1.5</v></c>`, i+1, c.stored))
		}
		book := xlsxtest.Book{Rows: xlsxtest.Rows(rows...), Formats: c.formats}
		s, err := readWorkbook("b.xlsx", book.Bytes(), "", tradeShape)
		if err != nil {
			t.Fatal(err)
		}
		for i, format := range c.formats {
			r := s.records[i]
			isDay := strings.Count(c.want, "-") == 2
			if r.cell(0) != c.want || r.isExact(0) == isDay || r.isExact(1) {
				t.Errorf("%s as %s: got %s, exact %v, want %s", c.stored, format, r.cell(0), r.exact, c.want)
			}
		}
	}
}

func TestMergedCellsReadAsTheyLook(t *testing.T) {
	for _, c := range []bookCase{
		{
			name: "down the rows", merged: []string{"A2:A3", "C2:C3"},
			rows: []string{"netting_set|id|strike", "A|a|1.5", "hidden|b", "|c|2"},
			want: "netting_set|id|strike / A|a|1.5 / A|b|1.5 / |c|2",
		}, {
			name: "a title and a note", merged: []string{"A1:B2", "A5:B6"},
			rows: []string{"id", "", "id|strike", "a|1", "Source: the desk"},
			want: "id|strike / a|1",
		}, {
			name: "every row two high", merged: []string{"A1:A2", "B1:B2", "A3:A4", "B3:B4"},
			rows: []string{"id|strike", "", "a|1", "", "b|2"},
			want: "id|strike / a|1 / b|2",
		}, {
			name: "names beside a group", merged: []string{"A1:A2", "B1:B2", "C1:D1"},
			rows: []string{"id|vol (%)|Terms", "||strike|quantity", "a|20|1|2"},
			want: "id|vol (%)|strike|quantity / a|20|1|2",
		}, {
			name: "names beside a unit", merged: []string{"A1:A2", "B1:B2"},
			rows: []string{"id|strike|vol", "||%", "a|1|20", "b|1|20"},
			want: "id|strike|vol (%) / a|1|20 / b|1|20",
		}, {
			name: "every column two wide", merged: []string{"A1:B1", "C1:D1", "A2:B2", "C2:D2"},
			rows: []string{"id||strike", "a||1"},
			want: "id||strike / a||1",
		}, {
			name: "a number across columns", merged: []string{"C2:D2"},
			rows: []string{"|id|strike|quantity", "|a|100"},
			want: "id|strike|quantity / a|100", message: `strike "100" is merged across columns, and quantity is`,
		}, {
			name: "the whole sheet", merged: []string{"A4:XFD1048576"},
			rows: []string{"id|strike", "a|1", "", "A long note"},
			want: "id|strike / a|1",
		}, {
			name: "dates", merged: []string{"A2:A3"}, dated: true,
			rows: []string{"date|name|close", "2026-01-05|A|1", "|B|2"},
			want: "date|name|close / 2026-01-05|A|1 / 2026-01-05|B|2",
		},
	} {
		c.check(t)
	}
}

func TestAFormulaWithNoResultIsRefusedWhereItIsUsed(t *testing.T) {
	const (
		onLoad  = `<calcPr fullCalcOnLoad="1"/>`
		noValue = `<c><f>X1</f><v/></c>`
		zero    = `<c><f>X1</f><v>0</v></c>`
		shown   = "=X1 (never calculated)"
	)
	for _, c := range []bookCase{
		{
			name: "no value", rows: []string{"id|strike", "a|" + noValue},
			message: `Error: b.xlsx#S:2: strike "=X1 (never calculated)"`,
		}, {
			name: "a stand-in 0", rows: []string{"id|strike", "a|" + zero}, settings: onLoad,
			message: `Error: b.xlsx#S:2: strike "=X1 (never calculated)"`,
		}, {
			name: "as text", rows: []string{"|id|netting_set", `|a|<c t="str"><f>IF(X1="","",X1)</f></c>`},
			message: "Error: b.xlsx#S:2: netting_set",
		}, {
			name: "shared", rows: []string{"id|strike", `a|<c><f t="shared" si="0"/></c>`},
			message: `Error: b.xlsx#S:2: strike "=… (never calculated)"`,
		}, {
			name: "an array", settings: onLoad,
			rows:    []string{"id|x|strike", `a|<c><f t="array" ref="B2:C3">X1</f><v>0</v></c>|0`, "b"},
			message: "Error: b.xlsx#S:3: strike",
		}, {
			name: "merged down", rows: []string{"id|netting_set", "a|" + noValue, "b"}, merged: []string{"B2:B3"},
			message: "Error: b.xlsx#S:3: netting_set",
		}, {
			name: "in the header", rows: []string{"id|strike|" + noValue, "a|1|2"},
			message: "Error: b.xlsx#S:1: cell C1",
		}, {
			name: "in a last row that looks like a note", rows: []string{"strike", "1", noValue},
			message: "Error: b.xlsx#S:3: cell A3",
		}, {
			name: "in a row named as totals are", rows: []string{"id|strike", "Total|" + noValue, "b|1"},
			message: "Error: b.xlsx#S:2: strike",
		}, {
			name: "a date", rows: []string{"date|A", "2026-01-05|1", noValue + "|2"}, dated: true,
			message: "Error: b.xlsx#S:3: date",
		}, {
			name: "a price is not missing", rows: []string{"date|A", "2026-01-05|1", "2026-01-06|" + noValue},
			dated: true, want: "date|A / 2026-01-05|1 / 2026-01-06|" + shown, message: "Warning: b.xlsx#S:3: A",
		}, {
			name: "a label", rows: []string{"id|strike|note", "a|1|" + zero}, settings: onLoad,
			want: "id|strike|note / a|1|" + shown, message: "Warning: b.xlsx#S:2: note",
		}, {
			name: "a title and a note", rows: []string{noValue, "id|strike", "a|1", "", noValue},
			want: "id|strike / a|1",
		}, {
			name: "totals", rows: []string{"id|strike", "a|1", "Total|" + zero}, settings: onLoad,
			want: "id|strike / a|1", message: "taken for totals",
		}, {
			name: "a true 0", rows: []string{"id|strike", "a|" + zero},
			want: "id|strike / a|0",
		}, {
			name: "a true empty text", rows: []string{"id|strike", `a|<c t="str"><f>X1</f><v></v></c>`},
			want: "id|strike / a",
		}, {
			name: "a 0 among results", settings: onLoad,
			rows: []string{"id|strike", "a|" + zero, "b|<c><f>X2</f><v>5</v></c>"},
			want: "id|strike / a|0 / b|5", message: "Warning: b.xlsx#S:2: strike is a formula that stores 0",
		},
	} {
		c.check(t)
	}
}

func TestAnErrorValueIsNoName(t *testing.T) {
	const failed = `<c t="e"><f>X1</f><v>#N/A</v></c>`
	for _, c := range []bookCase{
		{name: "a name", rows: []string{"id|netting_set", "a|" + failed}, message: `netting_set is the error "#N/A"`},
		{name: "a label", rows: []string{"id|strike|note", "a|1|" + failed}, want: "id|strike|note / a|1|#N/A"},
	} {
		c.check(t)
	}
}

// detectsRaces reports whether the race detector is on. Such a build allocates far more than a release does.
func detectsRaces() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func TestASmallWorkbookCannotFillMemory(t *testing.T) {
	var far strings.Builder
	for line := 1; line <= 5000; line++ {
		fmt.Fprintf(&far, `<row><c r="XFD%d"><v>1</v></c></row>`, line)
	}
	manyRows := strings.Repeat(xlsxtest.Rows("1"), 5000)
	for name, book := range map[string]xlsxtest.Book{
		"far cells":   {Rows: far.String()},
		"a far merge": {Rows: xlsxtest.Rows(`<c r="XFD1"><v>1</v></c>`) + manyRows, Merged: []string{"XFD1:XFD9999"}},
		"an array":    {Rows: xlsxtest.Rows(`<c><f t="array" ref="A1:XFD9999">X</f></c>`) + manyRows},
		"a long text": {
			Rows:    strings.Repeat(xlsxtest.Rows(`<c t="s"><v>0</v></c>`), 5000),
			Strings: "<si><t>" + strings.Repeat("x", 30_000) + "</t></si>",
		},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, messages := readBook(book, tradeShape)
		runtime.ReadMemStats(&after)
		allocated := (after.TotalAlloc - before.TotalAlloc) >> 20
		tooMuch := allocated > 64 && !detectsRaces()
		if !strings.Contains(messages, "the limit for a workbook of its size") || tooMuch {
			t.Errorf("%s: allocated %d MiB, and said %.200s", name, allocated, messages)
		}
	}
}

func TestAShapesUsualSheetIsReadUnlessAnotherIsNamed(t *testing.T) {
	data := []byte(holdings(t, func(*excelize.File) error { return nil }))
	for _, c := range []struct{ usual, named, want string }{
		{"sheet1", "", "b#Sheet1"}, {"Sheet1", "Book", "b#Book"}, {"Absent", "", "b#Book"},
	} {
		shape := Named("name", "spot", "bought")
		shape.sheet = c.usual
		s, err := readWorkbook("b", data, c.named, shape)
		if err != nil || s.name != c.want {
			t.Errorf("%+v: got %v, %v", c, s, err)
		}
	}
}

// FuzzWorkbook holds that any sheet gives either rows or a reason. It varies the XML, since nearly
// any change to a zip file only breaks its checksum.
func FuzzWorkbook(f *testing.F) {
	f.Add(xlsxtest.Rows("id|Terms", "|strike|vol", `a|<c s="1"><v>0.5</v></c>`, "|2"), "A1:A2 B1:C1 A3:A4", `0%;"$"0`)
	f.Add(xlsxtest.Rows("date|A", `<c s="1"><v>46000</v></c>|<c><f t="array" ref="B2:C3">X</f><v>0</v></c>`,
		`Total|<c r="D3" t="e"><v>#N/A</v></c>`), "B2:C2", "[<9][$€-407]0;d/m/yy")
	f.Fuzz(func(t *testing.T, rows, merged, format string) {
		book := xlsxtest.Book{
			Rows: rows, Merged: strings.Fields(merged), Formats: []string{format},
			Settings: `<calcPr fullCalcOnLoad="1"/>`,
		}
		for _, shape := range []Shape{tradeShape, Dated} {
			table, messages := readBook(book, shape)
			if table == "" && messages == "" {
				t.Error("there are neither rows nor errors")
			}
		}
	})
}
