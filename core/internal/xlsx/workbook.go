// Package xlsx reads the cells of an Office Open XML workbook (ECMA-376, transitional or strict).
// It streams each sheet, reports every flaw in its XML, and says what each number's format shows.
package xlsx

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path"
	"strings"
)

// The limits on the XML of a workbook's sheets, strings and styles. A real sheet packs about ten to one.
const (
	maxUnpacked   = 1 << 30
	maxPackRatio  = 100
	smallUnpacked = 8 << 20 // allowed on top of the ratio
)

var errNotWorkbook = errors.New("it is no whole .xlsx workbook")

// Workbook is an open .xlsx file.
type Workbook struct {
	Sheets   []Sheet // in the order of their tabs, without those that are only a chart
	From1904 bool    // day 0 is 1 January 1904

	parts         map[string]*zip.File // by partKey
	unpackLimit   uint64               // in bytes
	sharedStrings []string
	formats       []numberFormat // by the index of a cell's style

	// awaitsCalculation says that the writer left the formulas for a spreadsheet to calculate.
	awaitsCalculation bool
}

// Sheet is a tab of a workbook.
type Sheet struct {
	Name   string
	Hidden bool

	part string
}

// Open reads what all the sheets of a workbook share.
func Open(data []byte) (*Workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, errNotWorkbook
	}
	w := &Workbook{
		parts:       map[string]*zip.File{},
		unpackLimit: min(maxUnpacked, smallUnpacked+maxPackRatio*uint64(len(data))),
	}
	for _, file := range archive.File {
		w.parts[partKey(file.Name)] = file
	}

	rootLinks, err := w.readLinks("")
	if err != nil {
		return nil, err
	}
	index := cmp.Or(rootLinks.ofKind("officeDocument"), "xl/workbook.xml")
	if w.parts[index] == nil || path.Ext(index) == ".bin" {
		return nil, fmt.Errorf("%w. Save it as .xlsx or as CSV", errNotWorkbook)
	}
	links, err := w.readLinks(index)
	if err != nil {
		return nil, err
	}
	if err := w.readIndex(index, links); err != nil {
		return nil, err
	}
	if len(w.Sheets) == 0 {
		return nil, errNotWorkbook
	}

	stringsPart := cmp.Or(links.ofKind("sharedStrings"), "xl/sharedstrings.xml")
	stylesPart := cmp.Or(links.ofKind("styles"), "xl/styles.xml")
	used := []string{stringsPart, stylesPart}
	for _, sheet := range w.Sheets {
		used = append(used, sheet.part)
	}
	if err := w.checkUnpackedSize(used...); err != nil {
		return nil, err
	}
	// Without its styles, a workbook's dates and percentages would pass for plain numbers.
	if links.ofKind("styles") != "" || w.parts[stylesPart] != nil {
		if err := w.readStyles(stylesPart); err != nil {
			return nil, err
		}
	}
	if w.parts[stringsPart] != nil {
		if err := w.readSharedStrings(stringsPart); err != nil {
			return nil, err
		}
	}
	return w, nil
}

// partKey undoes the ways in which writers spell one part's name.
func partKey(name string) string {
	name = strings.ReplaceAll(name, `\`, "/")
	return strings.ToLower(strings.TrimPrefix(path.Clean(name), "/"))
}

// checkUnpackedSize refuses a zip bomb by the sizes that it declares, which archive/zip holds it to.
func (w *Workbook) checkUnpackedSize(parts ...string) error {
	left := w.unpackLimit
	for _, part := range parts {
		file := w.parts[part]
		if file == nil {
			continue
		}
		if file.UncompressedSize64 > left {
			const advice = "Save the table as CSV"
			return fmt.Errorf("it unpacks to more than %d MiB, the limit for its size. %s", w.unpackLimit>>20, advice)
		}
		left -= file.UncompressedSize64
	}
	return nil
}

// readIndex reads the list of sheets, the date system and the calculation settings.
func (w *Workbook) readIndex(part string, links links) error {
	byID := make(map[string]link, len(links))
	for _, link := range links {
		byID[link.id] = link
	}
	return w.scan(part, func(s *scanner) error {
		switch {
		case s.at("workbook", "workbookPr"):
			w.From1904 = isTrue(s.attribute("date1904"))
		case s.at("workbook", "calcPr"):
			// XlsxWriter cannot ask for a calculation in manual mode, but always gives this calcId.
			manual := s.attribute("calcId") == "124519" && s.attribute("calcOnSave") == "0"
			w.awaitsCalculation = manual || isTrue(s.attribute("fullCalcOnLoad"))
		case s.at("sheets", "sheet"):
			link := byID[s.attribute("id")]
			if link.kind == "chartsheet" {
				return nil
			}
			state := s.attribute("state")
			w.Sheets = append(w.Sheets, Sheet{
				Name:   unescape(s.attribute("name")),
				Hidden: state == "hidden" || state == "veryHidden",
				part:   link.part,
			})
		}
		return nil
	})
}

func isTrue(attribute string) bool { return attribute == "1" || strings.EqualFold(attribute, "true") }

// link is a relationship: it leads from one part of the archive to another.
type link struct {
	id   string
	kind string // the last word of its type, which is the same in strict and transitional files
	part string
}

type links []link

// ofKind returns the part that the first link of a kind leads to, or "".
func (l links) ofKind(kind string) string {
	for _, link := range l {
		if link.kind == kind {
			return link.part
		}
	}
	return ""
}

// readLinks returns the links from a part or, given "", from the archive itself.
func (w *Workbook) readLinks(from string) (links, error) {
	folder, name := path.Split(from)
	part := folder + "_rels/" + name + ".rels"
	if w.parts[part] == nil {
		return nil, nil
	}
	var found links
	err := w.scan(part, func(s *scanner) error {
		if !s.at("Relationships", "Relationship") {
			return nil
		}
		target := partKey(s.attribute("Target"))
		// Some writers leave out the slash before a target that starts at the root.
		if !strings.HasPrefix(s.attribute("Target"), "/") && w.parts[partKey(folder+target)] != nil {
			target = partKey(folder + target)
		}
		found = append(found, link{id: s.attribute("Id"), kind: path.Base(s.attribute("Type")), part: target})
		return nil
	})
	return found, err
}
