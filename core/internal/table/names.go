package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/krigo-risk/krigo/core/internal/units"
)

// Shape is what a table is expected to hold, which tells its header from the lines around it.
type Shape struct {
	wanted  map[string]string // names, by their squashed form
	also    func(column string) bool
	dated   bool
	orDated bool
	sheet   string // the one to read, if a workbook has it and the user names none
}

// Named is the shape of a table that has some of the given columns.
func Named(names ...string) Shape {
	s := Shape{wanted: map[string]string{}}
	for _, name := range names {
		s.wanted[squash(name)] = name
	}
	return s
}

// Or lets a table have any columns that a function knows, too.
func (s Shape) Or(knows func(column string) bool) Shape {
	s.also = knows
	return s
}

// OrDated lets a table that lacks some of the shape's columns be a dated one. In a workbook the
// named sheet is then the usual one.
func (s Shape) OrDated(sheet string) Shape {
	s.orDated, s.sheet = true, sheet
	return s
}

// Dated is the shape of a table that has a row for each day, and numbers in its other columns.
var Dated = Shape{dated: true}

// Key returns the form in which column names are compared: "Netting Set" is netting_set.
func Key(column string) string {
	isSeparator := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return strings.Join(strings.FieldsFunc(strings.ToLower(column), isSeparator), "_")
}

func squash(column string) string { return strings.ReplaceAll(Key(column), "_", "") }

// heading is what the header says of a column.
type heading struct {
	header   string // as written
	name     string // without its unit
	squashed string // that name
	unit     units.Unit
	money    bool  // it names a currency
	loose    bool  // with its unit it may be something else, as "Settlement Days" is no settlement
	wanted   bool  // it may stand for some key of the shape
	signed   *bool // some of its cells have a % sign; nil until that is known
	excused  bool  // it is read by other means than a Decoder
}

var (
	unitInBrackets = regexp.MustCompile(`^(.+?)\s*[(\[](?:in )?([^()\[\]]+)[)\]]$`)
	unitAsSuffix   = regexp.MustCompile(
		`^(.+?)(?:\s*(?:\bin )?(%)|[ _]+(?:in[ _])?((?i:bps?|pct|percent|days|months|years)))$`)
)

// splitUnit parts a name from a unit that is known, or from a currency. Any other, such as
// thousands, stays in the name, which then is not taken for the column that it resembles.
func splitUnit(column string) heading {
	h := heading{header: column, name: column}
	if name, found := cutCurrencySign(column); found {
		h.name, h.money = name, true
		return h
	}
	if !strings.ContainsAny(column, ")]% _") {
		return h
	}
	if parts := unitInBrackets.FindStringSubmatch(column); parts != nil {
		h.unit = units.Named(parts[2])
		h.money = isCurrency(parts[2])
		if h.unit != "" || h.money {
			h.name = parts[1]
		}
		h.loose = h.unit != "" && h.unit != units.Years && parts[2] != "%"
	} else if parts := unitAsSuffix.FindStringSubmatch(column); parts != nil {
		h.name, h.unit = parts[1], units.Named(parts[2]+parts[3])
		h.loose = parts[2] == ""
	}
	return h
}

// cutCurrencySign parts a name from the sign at its end, as in "Dividend $".
func cutCurrencySign(column string) (name string, found bool) {
	sign, size := utf8.DecodeLastRuneInString(column)
	name = strings.TrimSpace(column[:len(column)-size])
	return name, name != "" && unicode.Is(unicode.Sc, sign)
}

func (s Shape) heading(column string) heading {
	h := splitUnit(column)
	whole := squash(column)
	if impliedUnits[whole] != "" {
		h = heading{header: column, name: column, unit: impliedUnits[whole]}
	}
	h.squashed = squash(h.name)
	if h.squashed != whole && s.wanted[whole] != "" { // a term such as spread_bp has its unit in its name
		return heading{header: column, name: column, squashed: whole}
	}
	return h
}

// keys returns the key of each column.
func (s Shape) keys(headings []heading) []string {
	keys := make([]string, len(headings))
	for i, h := range headings {
		keys[i] = s.wanted[h.squashed]
		if keys[i] == "" || h.loose {
			keys[i] = Key(h.header)
		}
	}
	named := slices.Clone(keys)
	for i, h := range headings {
		for _, name := range synonyms[h.squashed] {
			if s.wanted[h.squashed] == "" && !h.loose && s.wants(name) && !slices.Contains(named, name) {
				keys[i] = name
			}
		}
	}
	return keys
}

func (s Shape) wants(key string) bool { return s.wanted[squash(key)] != "" }

// recognised returns how many of some cells name a column of the shape.
func (s Shape) recognised(cells []string) (count int) {
	for _, cell := range cells {
		if s.knows(cell) {
			count++
		}
	}
	return count
}

func (s Shape) knows(column string) bool {
	h := s.heading(column)
	return h.squashed != "" && (len(s.meanings(h)) > 0 || s.also != nil && s.also(column))
}

// meanings returns the wanted keys that a column may stand for.
func (s Shape) meanings(h heading) (keys []string) {
	for _, key := range slices.Concat([]string{s.wanted[h.squashed]}, synonyms[h.squashed], looseSynonyms[h.squashed]) {
		if s.wants(key) {
			keys = append(keys, key)
		}
	}
	return keys
}

// namesAll reports whether some line near the top names every column of the shape.
func (s Shape) namesAll(records []*record) bool {
	return slices.ContainsFunc(records[:min(len(records), searched)], func(r *record) bool {
		t := Table{shape: s}
		t.name(r.cells)
		return len(t.candidates) == len(s.wanted)
	})
}

// fits reports whether a sheet seems to hold a table of the shape.
func (s Shape) fits(candidate *sheet) bool {
	_, _, dated := findDates(candidate.records)
	if s.dated {
		return dated
	}
	isHeader := func(r *record) bool { return s.recognised(r.cells) >= max(2, len(r.filled())*2/3) }
	return dated && s.orDated || slices.ContainsFunc(candidate.records, isHeader)
}
