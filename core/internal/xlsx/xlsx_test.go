package xlsx

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/krigo-risk/krigo/core/internal/xlsx/xlsxtest"
)

// dump returns a workbook's first sheet as "A1=text B1=text".
func dump(data []byte) (string, error) {
	w, err := Open(data)
	if err != nil {
		return "", err
	}
	var cells []string
	_, err = w.ReadSheet(w.Sheets[0], func(row Row) bool {
		for _, cell := range row.Cells {
			cells = append(cells, fmt.Sprintf("%s=%s", Position{Row: row.Number, Column: cell.Column}, cell.Text))
		}
		return true
	})
	return strings.Join(cells, " "), err
}

func withSheet(xml string) xlsxtest.Book {
	return xlsxtest.Book{Parts: map[string]string{xlsxtest.SheetPart: xml}}
}

func TestEachWayToWriteACellIsRead(t *testing.T) {
	const sheet = `<worksheet><sheetData><row><c t="str"><v>é</v></c></row></sheetData></worksheet>`
	inUTF16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().
		String(`<?xml version="1.0" encoding="UTF-16"?>` + sheet)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		name string
		book xlsxtest.Book
		want string
	}{
		{"no references", xlsxtest.Book{Rows: xlsxtest.Rows("1||2", "", "a")}, "A1=1 C1=2 A3=a"},
		{"some references", xlsxtest.Book{
			Rows: `<row><c r="AB4"><v>1</v></c><c><v>2</v></c></row><row><c><v>3</v></c></row>`,
		}, "AB4=1 AC4=2 A5=3"},
		{"cells out of order", xlsxtest.Book{
			Rows: `<row r="2"><c r="B2"><v>1</v></c><c r="A2"><v>2</v></c></row>`,
		}, "A2=2 B2=1"},
		{"rich text", xlsxtest.Book{
			Rows:    xlsxtest.Rows(`<c t="s"><v>1</v></c>`),
			Strings: `<si/><si><r><rPr><b/></rPr><t>東</t></r><r><t>京</t></r><rPh><t>トウキョウ</t></rPh></si>`,
		}, "A1=東京"},
		{"escapes", xlsxtest.Book{
			Rows: xlsxtest.Rows("a_x000D_b|_x005F_x000D_|_xD83D__xDE00_|fx_x1"),
		}, "A1=a\rb B1=_x000D_ C1=😀 D1=fx_x1"},
		{"types", xlsxtest.Book{
			Rows: xlsxtest.Rows(`<c t="d"><v>2031-03-14T09:30:00Z</v></c>|<c t="b"><v>0</v></c>|` +
				`<c t="e"><v>#REF!</v></c>|<c t="str"><v><![CDATA[P&L]]></v></c>`),
		}, "A1=2031-03-14 B1=FALSE C1=#REF! D1=P&L"},
		{"prefixes", withSheet(`<x:worksheet xmlns:x="main"><x:sheetData><x:row><x:c t="inlineStr">` +
			`<x:is><x:t>a</x:t></x:is></x:c></x:row></x:sheetData></x:worksheet>`), "A1=a"},
		{"byte-order mark", withSheet("\ufeff" + sheet), "A1=é"},
		{"UTF-16", withSheet(inUTF16), "A1=é"},
		{"Latin-1", withSheet(`<?xml version="1.0" encoding="ISO-8859-1"?>` +
			strings.Replace(sheet, "é", "\xe9", 1)), "A1=é"},
		{"strict, with other paths and a chart", xlsxtest.Book{Parts: map[string]string{
			"_rels/.rels": `<Relationships><Relationship Target="/b/Main.xml" ` +
				`Type="http://purl.oclc.org/ooxml/officeDocument/relationships/officeDocument"/></Relationships>`,
			"b/main.xml": `<workbook xmlns="http://purl.oclc.org/ooxml/spreadsheetml/main">` +
				`<sheets><sheet name="C" r:id="c"/><sheet name="T" r:id="t"/></sheets></workbook>`,
			"b/_rels/main.xml.rels": `<Relationships><Relationship Id="c" Type="r/chartsheet" Target="c.xml"/>` +
				`<Relationship Id="t" Type="r/worksheet" Target="../s/t.xml"/></Relationships>`,
			`s\T.xml`: sheet,
		}}, "A1=é"},
		{"1904, beside an extension of the same name", xlsxtest.Book{
			Settings: `<workbookPr date1904="true"/><extLst><ext><x15:workbookPr/></ext></extLst>`,
			Formats:  []string{"id:14"},
			Rows:     xlsxtest.Rows(`<c s="1"><v>46459</v></c>`),
		}, "A1=2031-03-14"},
	} {
		got, err := dump(c.book.Bytes())
		if err != nil || got != c.want {
			t.Errorf("%s: got %q, %v, want %q", c.name, got, err, c.want)
		}
	}
}

func TestDamageIsAnErrorThatSaysWhere(t *testing.T) {
	const start = `<worksheet><sheetData><row><c><v>1</v></c></row>`
	rows := func(xml string) xlsxtest.Book { return xlsxtest.Book{Rows: xml} }
	part := func(name, xml string) xlsxtest.Book { return xlsxtest.Book{Parts: map[string]string{name: xml}} }
	for want, book := range map[string]xlsxtest.Book{
		`sheet "S" is damaged at cell B2: the XML is malformed`: rows(xlsxtest.Rows("a", `a|<c><v>P&L</v></c>`)),

		"after row 1: the XML is cut short":     withSheet(start),
		"at cell A2: the XML is cut short":      withSheet(start + `<row><c><v>1`),
		"is damaged: the XML is cut short":      withSheet(""),
		"in row 1: the XML has </c> out of":     rows(`<row></c></row>`),
		`row "1" is out of order`:               rows(`<row r="2"/><row r="1"/>`),
		"another row inside it":                 rows(`<row><row/></row>`),
		"a cell is outside any row":             rows(`<c/>`),
		"in row 1: it holds cell A2":            rows(`<row r="1"><c r="A2"/></row>`),
		"cell A1 is there twice":                rows(xlsxtest.Rows(`1|<c r="A1"><v>2</v></c>`)),
		`"XFE1" is not a cell`:                  rows(`<row><c r="XFE1"/></row>`),
		`no shared string "0"`:                  rows(xlsxtest.Rows(`<c t="s"><v>0</v></c>`)),
		"limit of 16384 columns":                rows(xlsxtest.Rows(`<c r="XFD1"/>|1`)),
		"nested deeper than the limit":          rows(strings.Repeat("<a>", 100)),
		"longer than the limit of 1 MiB":        rows(strings.Repeat(" ", 2<<20)),
		"unpacks to more than":                  rows(strings.Repeat("<row/>", 3<<20)),
		`"A" is not a cell`:                     {Merged: []string{"A:B"}},
		"part xl/sharedstrings.xml is damaged":  {Strings: "<si>"},
		"part xl/styles.xml is damaged":         part("xl/styles.xml", "<styleSheet>"),
		"is damaged: it is missing from the fi": part("xl/_rels/workbook.xml.rels", "<Relationships/>"),
	} {
		_, err := dump(book.Bytes())
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
