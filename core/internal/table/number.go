package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/currency"

	"github.com/krigo-risk/krigo/core/internal/units"
)

// The errors of a cell read on from its text, as in `strike "x" is not a number`.
var (
	errNotNumber = errors.New("is not a number")
	errMark      = errors.New(`could have a decimal mark or a thousands mark, and no other number in the file says which. ` +
		`Set decimal = "," or decimal = "."`)
)

var missingMarks = []string{
	"", ".", "-", "--", "–", "—", "null", "none", "n/a", "#n/a", "#n/a n/a", "#nv", "na", "n.a.", "nan", "nd",
}

// Missing reports whether a cell holds one of the marks for a figure that is not there.
func Missing(cell string) bool {
	return !startsWithDigit(cell) && slices.Contains(missingMarks, strings.ToLower(cell))
}

func isCurrency(text string) bool {
	if symbol, size := utf8.DecodeLastRuneInString(text); unicode.Is(unicode.Sc, symbol) {
		return slices.Contains([]string{"", "US", "A", "AU", "C", "CA", "HK", "NZ", "R", "S"}, text[:len(text)-size])
	}
	_, err := currency.ParseISO(text)
	return err == nil && text == strings.ToUpper(text)
}

// numeral is a number as it is written, with its sign and its symbols taken off.
type numeral struct {
	digits   string // with their marks
	exponent int
	negative bool
	unit     units.Unit // percent or basis points, if a sign says so
	money    bool       // it has a currency
}

var numeralPattern = regexp.MustCompile(`^([^\d.,]*)([.,]?\d(?:[\d.,'’ ]*\d)?\.?)(?:[eE]([-+]?\d{1,3}))?([^\d.,]*)$`)

var unitSign = regexp.MustCompile(`%|\b(?i:bps?)\b`)

var plainSigns = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "−", "-", "–", "-")

func parseNumeral(cell string) (n numeral, ok bool) {
	n.digits, n.negative = strings.CutPrefix(cell, "-")
	if startsWithDigit(n.digits) && (n.bare() || strings.Trim(n.digits, "0123456789.,") == "") {
		return n, true
	}
	parts := numeralPattern.FindStringSubmatch(plainSigns.Replace(cell))
	if parts == nil {
		return n, false
	}
	n = numeral{digits: parts[2]}
	n.exponent, _ = strconv.Atoi(parts[3])
	before, after := parts[1], parts[4]
	if sign := unitSign.FindString(after); sign != "" {
		after, _ = cut(after, sign)
		n.unit = units.Named(sign)
	}
	signs := 0
	for _, sign := range [][2]string{{"(", ")"}, {"-", ""}, {"", "-"}, {"+", ""}} {
		if strings.Contains(before, sign[0]) && strings.Contains(after, sign[1]) {
			before, _ = cut(before, sign[0])
			after, _ = cut(after, sign[1])
			n.negative, signs = sign[0] != "+", signs+1
		}
	}
	before = strings.TrimSpace(before)
	after = strings.TrimSpace(after)
	n.money = n.unit == "" && (before == "" || after == "") && isCurrency(before+after)
	return n, signs <= 1 && (before+after == "" || n.money)
}

// bare reports whether the digits have one point at most and no other mark, as those of most files do.
func (n numeral) bare() bool {
	points := 0
	for _, c := range []byte(n.digits) {
		if c == '.' {
			points++
		} else if c < '0' || c > '9' {
			return false
		}
	}
	return points <= 1
}

func cut(text, part string) (rest string, found bool) {
	before, after, found := strings.Cut(text, part)
	return before + after, found
}

// under returns the digits with a point for a decimal mark, if they can have the given one.
func (n numeral) under(mark string) (plain string, ok bool) {
	if mark == "." && n.bare() {
		return n.digits, true
	}
	whole, fraction, _ := strings.Cut(n.digits, mark)
	if strings.ContainsAny(fraction, ".,'’ ") {
		return "", false
	}
	if strings.ContainsAny(whole, ".,'’ ") {
		if !grouped.MatchString(whole) {
			return "", false
		}
		whole = strings.Join(strings.FieldsFunc(whole, func(r rune) bool { return !unicode.IsDigit(r) }), "")
	}
	return whole + "." + fraction, true
}

// grouped is whole numbers in thousands, or in lakhs.
var grouped = regexp.MustCompile(`^[1-9]\d{0,2}((,\d{3})+|(\.\d{3})+|(['’ ]\d{3})+)$|^[1-9]\d?(,\d\d)+,\d{3}$`)

// mark returns the one decimal mark that the digits can have, or "" if they can have both or neither.
func (n numeral) mark() string {
	_, point := n.under(".")
	_, comma := n.under(",")
	switch {
	case point == comma:
		return ""
	case point:
		return "."
	}
	return ","
}

// IsNumber reports whether a cell is a number under either decimal mark.
func IsNumber(cell string) bool {
	n, ok := parseNumeral(cell)
	_, point := n.under(".")
	_, comma := n.under(",")
	return ok && (point || comma)
}

// marks is what a file's numbers say of its decimal mark.
type marks struct {
	decimal string // empty if nothing says
	why     string // for a number that disagrees
}

// decimalMark takes the setting, or else the first number that can be read in one way only.
func (t *Table) decimalMark() marks {
	if t.marks == nil {
		t.marks = new(t.findMark())
	}
	return *t.marks
}

// textKeys are those of columns whose cells may look like numbers, but are names.
var textKeys = []string{"id", "name", "netting_set", "counterparty", "underlying"}

func (t *Table) findMark() marks {
	if t.format.Decimal != "" {
		return marks{t.format.Decimal, fmt.Sprintf("decimal = %q", t.format.Decimal)}
	}
	var read, others []int
	for column, key := range t.Keys {
		switch {
		case t.shape.dated && column == t.DateColumn || !t.shape.dated && slices.Contains(textKeys, key):
		case t.shape.dated || t.shape.also != nil || t.wanted(column):
			read = append(read, column)
		default:
			others = append(others, column)
		}
	}
	if shown := t.shownMark(read...); shown.decimal != "" {
		return shown
	}

	// One label may be a version such as 1.2, but several that agree are figures, as a broker's prices are.
	var agreed marks
	witnesses := 0
	for _, column := range others {
		shown := t.shownMark(column)
		if shown.decimal == "" {
			continue
		}
		if witnesses > 0 && shown.decimal != agreed.decimal {
			return marks{}
		}
		agreed = shown
		witnesses++
	}
	if witnesses > 1 || agreed.decimal == "." && t.sheet.delimiter == ',' {
		return agreed
	}
	return marks{}
}

// shownMark returns the mark of the first number in some columns that can be read in one way only.
func (t *Table) shownMark(columns ...int) marks {
	for _, row := range t.Rows {
		for _, column := range columns {
			if row.isExact(column) || !strings.ContainsAny(row.cell(column), ".,") {
				continue
			}
			for part := range strings.SplitSeq(row.cell(column), "|") {
				// In a workbook, a true number that was turned into text keeps its point.
				converted := t.sheet.delimiter == 0 && isPlain(part)
				if n, ok := parseNumeral(strings.TrimSpace(part)); ok && n.mark() != "" && !converted {
					return marks{n.mark(), fmt.Sprintf("line %d has %s", row.line, Quote(part))}
				}
			}
		}
	}
	return marks{}
}

func isPlain(cell string) bool {
	_, err := strconv.ParseFloat(strings.TrimSuffix(cell, "%"), 64)
	return err == nil
}

// amount is a number, and how it was written.
type amount struct {
	value float64    // a fraction, if it was in percent or basis points
	unit  units.Unit // its own, or else its column's
	money bool
}

// parseAmount reads a finite number. The unit is that of its column, and exact says that its decimal mark is a point.
func (t *Table) parseAmount(text string, unit units.Unit, exact bool) (amount, error) {
	n, ok := parseNumeral(text)
	if !ok {
		return amount{}, errNotNumber
	}
	mark := "."
	if !exact && strings.ContainsAny(n.digits, ".,") {
		var err error
		mark, err = t.markFor(text, n)
		if err != nil {
			return amount{}, err
		}
	}
	plain, ok := n.under(mark)
	if !ok && IsNumber(text) {
		return amount{}, fmt.Errorf("does not have the file's decimal mark, which is %q since %s",
			mark, t.decimalMark().why)
	}
	unit = cmp.Or(n.unit, unit)
	if exponent := n.exponent + unit.Exponent(); exponent != 0 {
		plain += "e" + strconv.Itoa(exponent)
	}
	x, err := strconv.ParseFloat(plain, 64)
	if !ok || err != nil || math.IsInf(x, 0) {
		return amount{}, errNotNumber
	}
	if n.negative {
		x = -x
	}
	return amount{x, unit, n.money}, nil
}

func (t *Table) markFor(cell string, n numeral) (string, error) {
	switch mark := t.decimalMark().decimal; {
	case t.sheet != nil && t.sheet.delimiter == 0 && isPlain(cell):
		if mark == "," && t.format.Decimal == "" && n.mark() == "" {
			return "", errMark
		}
		return cmp.Or(n.mark(), mark, "."), nil
	case mark != "":
		return mark, nil
	case !IsNumber(cell):
		return "", errNotNumber
	case n.mark() != "":
		return n.mark(), nil
	case t.sheet.delimiter == ',' && !strings.Contains(n.digits, ","):
		// Where a comma is a decimal mark, it seldom parts cells.
		return ".", nil
	}
	return "", errMark
}
