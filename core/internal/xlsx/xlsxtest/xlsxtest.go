// Package xlsxtest builds workbooks from raw XML, so that tests can hold what no library would write.
package xlsxtest

import (
	"archive/zip"
	"bytes"
	"fmt"
	"html"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Book is a workbook with one sheet, named S. Its strings are XML.
type Book struct {
	Rows     string   // within <sheetData>
	Merged   []string // such as A1:B2
	Settings string   // within <workbook>
	Strings  string   // within <sst>

	// Formats gives the number formats of styles 1, 2 and so on: each is a code, or "id:" and a built-in id.
	Formats []string

	// Parts adds parts by name, or replaces them.
	Parts map[string]string
}

// SheetPart is the name of the sheet's part.
const SheetPart = "xl/worksheets/sheet1.xml"

// Bytes returns the .xlsx file.
func (b Book) Bytes() []byte {
	var merged strings.Builder
	for _, area := range b.Merged {
		fmt.Fprintf(&merged, `<mergeCell ref="%s"/>`, area)
	}
	parts := map[string]string{
		"xl/workbook.xml": `<workbook>` + b.Settings + `<sheets><sheet name="S" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships>` +
			`<Relationship Id="a" Type="relationships/worksheet" Target="worksheets/sheet1.xml"/></Relationships>`,
		"xl/sharedStrings.xml": `<sst>` + b.Strings + `</sst>`,
		"xl/styles.xml":        b.styles(),
		SheetPart: `<worksheet><sheetData>` + b.Rows + `</sheetData>` +
			`<mergeCells>` + merged.String() + `</mergeCells></worksheet>`,
	}
	maps.Copy(parts, b.Parts)

	// Writing to memory cannot fail.
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		part, _ := archive.Create(name)
		_, _ = part.Write([]byte(parts[name]))
	}
	_ = archive.Close()
	return data.Bytes()
}

func (b Book) styles() string {
	const firstCustomID = 164
	var codes, styles strings.Builder
	for i, code := range b.Formats {
		id, builtIn := strings.CutPrefix(code, "id:")
		if !builtIn {
			id = strconv.Itoa(firstCustomID + i)
			fmt.Fprintf(&codes, `<numFmt numFmtId="%s" formatCode="%s"/>`, id, html.EscapeString(code))
		}
		fmt.Fprintf(&styles, `<xf numFmtId="%s"/>`, id)
	}
	return `<styleSheet><numFmts>` + codes.String() + `</numFmts>` +
		`<cellXfs><xf/>` + styles.String() + `</cellXfs></styleSheet>`
}

// Rows returns the XML of rows whose cells are parted by bars. A cell is a number if it can be,
// is raw XML if it starts with <, and otherwise is text.
func Rows(rows ...string) string {
	var xml strings.Builder
	for _, row := range rows {
		xml.WriteString("<row>")
		for cell := range strings.SplitSeq(row, "|") {
			_, err := strconv.ParseFloat(cell, 64)
			switch {
			case err == nil:
				xml.WriteString("<c><v>" + cell + "</v></c>")
			case strings.HasPrefix(cell, "<"):
				xml.WriteString(cell)
			default:
				xml.WriteString(`<c t="inlineStr"><is><t>` + html.EscapeString(cell) + "</t></is></c>")
			}
		}
		xml.WriteString("</row>")
	}
	return xml.String()
}
