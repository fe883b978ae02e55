package saccr

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// supervisory is a row of the table of supervisory parameters (CRE52.72).
type supervisory struct{ factor, correlation, vol float64 }

// parameters are by asset class and subclass. A blank subclass is the default.
var parameters = map[string]map[string]supervisory{
	"rates": {"": {0.005, 0, 0.5}},
	"fx":    {"": {0.04, 1, 0.15}},
	"credit": {
		"aaa": {0.0038, 0.5, 1},
		"aa":  {0.0038, 0.5, 1},
		"a":   {0.0042, 0.5, 1},
		"bbb": {0.0054, 0.5, 1},
		"bb":  {0.0106, 0.5, 1},
		"b":   {0.016, 0.5, 1},
		"ccc": {0.06, 0.5, 1},
		"ig":  {0.0038, 0.8, 0.8},
		"sg":  {0.0106, 0.8, 0.8},
	},
	"equity":    {"": {0.32, 0.5, 1.2}, "single_name": {0.32, 0.5, 1.2}, "index": {0.2, 0.8, 0.75}},
	"commodity": {"": {0.18, 0.4, 0.7}, "other": {0.18, 0.4, 0.7}, "electricity": {0.4, 0.4, 1.5}},
}

// synonyms are the other names of each class's subclasses, in lower case and without punctuation.
var synonyms = map[string]map[string]string{
	"credit": {
		// Moody's grades, and those below the table's last row.
		"baa": "bbb", "ba": "bb", "caa": "ccc", "ca": "ccc", "cc": "ccc", "c": "ccc",

		"investmentgrade": "ig",

		"hy": "sg", "highyield": "sg", "speculative": "sg", "speculativegrade": "sg",
		"nig": "sg", "nonig": "sg", "noninvestmentgrade": "sg", "subinvestmentgrade": "sg",
	},
	"equity": {
		"singlename": "single_name", "single": "single_name", "singlestock": "single_name", "stock": "single_name",
		"indices": "index", "equityindex": "index",
	},
	"commodity": {
		"power":  "electricity",
		"oilgas": "other", "oilandgas": "other", "oil": "other", "gas": "other",
		"metals": "other", "metal": "other", "agricultural": "other", "agriculture": "other",
	},
}

var (
	// notchedRating is a letter grade with Moody's 1, 2 or 3, or with DBRS's high or low. The + or −
	// of S&P and Fitch has gone with the punctuation.
	notchedRating = regexp.MustCompile(`^([abc]{1,3})(?:[123]|high|low)$`)

	// namedIndex is the grade of a credit index with the word index before or after it.
	namedIndex = regexp.MustCompile(`^index(.+)$|^(.+)index$`)
)

// parameters returns the trade's row of the table, and whether its class has such a subclass.
func (t trade) parameters() (supervisory, bool) {
	subclass := subclassNamed(t.Class, t.writtenSubclass())
	if subclass == "" && t.Class == "commodity" && t.entity() == "electricity" {
		subclass = "electricity"
	}
	p, known := parameters[t.Class][subclass]
	return p, known
}

// writtenSubclass lets a rating stand for it only in a credit trade: in any other it is the counterparty's.
func (t trade) writtenSubclass() string {
	if t.Subclass == "" && t.Class == "credit" {
		return t.Rating
	}
	return t.Subclass
}

// subclassNamed returns the key in parameters for what a user wrote, such as bbb for BBB+ or Baa1.
// For a name that it does not know, the result is no key.
func subclassNamed(class, written string) string {
	name := strings.Map(lowerAlphanumeric, written)
	if class == "credit" {
		name = creditGrade(name)
	}
	if subclass, found := synonyms[class][name]; found {
		return subclass
	}
	return name
}

// creditGrade strips a rating of its notch, and an index's grade of the word index.
func creditGrade(name string) string {
	if match := notchedRating.FindStringSubmatch(name); match != nil {
		return match[1]
	}
	match := namedIndex.FindStringSubmatch(name)
	if match == nil {
		return name
	}
	grade := subclassNamed("credit", match[1]+match[2])
	if grade == "ig" || grade == "sg" {
		return grade
	}
	return name // an index with a letter rating must not pass for a single name
}

func lowerAlphanumeric(r rune) rune {
	if unicode.IsLetter(r) || unicode.IsDigit(r) {
		return unicode.ToLower(r)
	}
	return -1
}

// subclasses returns the names to suggest for a class.
func subclasses(class string) []string {
	names := slices.Collect(maps.Keys(parameters[class]))
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}
