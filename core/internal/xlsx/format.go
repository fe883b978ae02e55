package xlsx

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
)

// Unit is what a number format shows a number to be.
type Unit uint8

// The units of a number.
const (
	Plain          Unit = iota
	Percent             // 0.05 is shown as 5%
	LiteralPercent      // 5 is shown as 5%, since the sign is quoted or escaped
	BasisPoints         // 5 is shown as 5 bp
	Money
	day // a serial number, which becomes a Date cell
)

// numberFormat is a format code such as `0.0%;[Red](0.0%);"-"`, in its sections (ECMA-376 part 1, 18.8.31).
type numberFormat []section

// section is the part of a format that shows some of the numbers.
type section struct {
	unit      Unit
	currency  string // of Money, as it is shown
	hasDigits bool   // it shows the number, and not just a dash or a word

	// A condition such as [>=100] says which numbers. Without one, the section's position does.
	comparison string
	bound      float64
}

// sectionFor returns the section that shows a number.
func (f numberFormat) sectionFor(x float64) section {
	for i, s := range f {
		if !f.applies(i, x) {
			continue
		}
		if !s.hasDigits && s.unit == Plain && f[0].unit != day {
			return f[0] // a dash or a blank hides the number, but does not change its unit
		}
		return s
	}
	return section{}
}

// applies reports whether section i takes a number that those before it have left.
// By position, they are for positive numbers, negative numbers and zero.
func (f numberFormat) applies(i int, x float64) bool {
	switch s := f[i]; {
	case s.comparison != "":
		return x < s.bound && strings.Contains(s.comparison, "<") ||
			x == s.bound && strings.Contains(s.comparison, "=") ||
			x > s.bound && strings.Contains(s.comparison, ">")
	case i == len(f)-1:
		return true
	case i == 0:
		return x > 0 || x == 0 && len(f) == 2
	}
	return x < 0
}

var (
	// formatToken is quoted text, a bracket, a character after \, _ or *, or any other one character.
	formatToken = regexp.MustCompile(`(?s)"[^"]*"?|\[[^\]]*\]?|[\\_*].|.`)
	condition   = regexp.MustCompile(`^\[([<>=]{1,2})\s*([-+.\deE]+)\]$`)
	elapsedTime = regexp.MustCompile(`(?i)^\[(h+|m+|s+)\]$`)

	general          = regexp.MustCompile(`(?i)general|standard|g/(標準|通用格式|표준)`)
	fractionOfSecond = regexp.MustCompile(`(?i)s[.,]0+`)
	halfOfDay        = regexp.MustCompile(`(?i)am/pm|a/p`)
	basisPoints      = regexp.MustCompile(`(?i)(^|\PL)(bps?|basis points?)(\PL|$)|‱`)
)

// A format has three sections for numbers at most, and a spreadsheet allows it 255 characters.
const (
	maxSections     = 3
	maxFormatTokens = 1024
)

func parseFormat(code string) numberFormat {
	var format numberFormat
	var tokens []string
	for _, token := range append(formatToken.FindAllString(code, maxFormatTokens), ";") {
		if token != ";" {
			tokens = append(tokens, token)
			continue
		}
		forText := len(format) > 0 && strings.Join(tokens, "") == "@"
		if !forText && len(format) < maxSections {
			format = append(format, parseSection(tokens))
		}
		tokens = nil
	}
	return format
}

func parseSection(tokens []string) section {
	var s section
	var codes string // the characters that are neither quoted nor escaped
	var shown string // those and the literal text, in order
	for _, token := range tokens {
		switch {
		case token[0] == '"':
			shown += strings.Trim(token, `"`)
		case token[0] == '\\':
			shown += token[1:]
		case token[0] == '_' || token[0] == '*': // padding: `_€` is a space as wide as a euro sign
			shown += " "
		case strings.HasPrefix(token, "[$"): // [$€-407] is a symbol and a locale, and either may be missing
			s.currency, _, _ = strings.Cut(strings.TrimSuffix(token[2:], "]"), "-")
			shown += s.currency
		case elapsedTime.MatchString(token):
			codes += "h"
		case token[0] == '[': // a condition, a colour or a kind of digits
			if parts := condition.FindStringSubmatch(token); parts != nil {
				s.comparison = parts[1]
				s.bound, _ = strconv.ParseFloat(parts[2], 64)
			}
		default:
			codes += token
			shown += token
		}
	}
	codes = general.ReplaceAllString(codes, "0")
	codes = fractionOfSecond.ReplaceAllString(codes, "s")
	shown = general.ReplaceAllString(shown, "0")

	s.hasDigits = strings.ContainsAny(codes, "0#?")
	if s.currency == "" {
		s.currency = currencyIn(shown)
	}
	switch {
	case !s.hasDigits && showsDay(codes):
		s.unit = day
	case !s.hasDigits:
	case strings.Contains(codes, "%"):
		s.unit = Percent
	case strings.ContainsAny(shown, "%％"):
		s.unit = LiteralPercent
	case basisPoints.MatchString(shown):
		s.unit = BasisPoints
	case s.currency != "":
		s.unit = Money
	}
	return s
}

// showsDay tells a date from a time of day or a duration. An m is a month unless it goes with
// hours or seconds. An e or a b is the year of an era, and Thai has letters of its own.
func showsDay(codes string) bool {
	codes = strings.ToLower(halfOfDay.ReplaceAllString(codes, "h"))
	hasMonth := strings.Contains(codes, "m") && !strings.ContainsAny(codes, "hs")
	return hasMonth || strings.ContainsAny(codes, "ydebวดป")
}

// currencyWords are the currencies that are usually written with neither a sign nor an ISO code.
var currencyWords = regexp.MustCompile(`^(?i:kr|zł|kč|ft|s?fr|lei|руб|р|грн|лв|rs|rp|rm|tl|euros?|円|元|원)$|^R$`)

// currencyIn returns the first currency sign, code or abbreviation in some text, or "".
func currencyIn(shown string) string {
	isSign := func(r rune) bool { return unicode.Is(unicode.Sc, r) }
	words := strings.FieldsFunc(shown, func(r rune) bool { return !unicode.IsLetter(r) && !isSign(r) })
	for _, word := range words {
		_, err := currency.ParseISO(word)
		isCode := err == nil && word == strings.ToUpper(word)
		if isCode || strings.ContainsFunc(word, isSign) || currencyWords.MatchString(word) {
			return word
		}
	}
	return ""
}
