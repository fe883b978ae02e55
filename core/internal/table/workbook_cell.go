package table

import (
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/krigo-risk/krigo/core/internal/xlsx"
)

// cellText returns a workbook's cell as a CSV file would have it. A number has all its digits,
// however few are shown, and the unit that its format shows.
func cellText(cell xlsx.Cell) string {
	switch cell.Kind {
	case xlsx.Number:
		return numberText(cell)
	case xlsx.Uncalculated:
		return uncalculatedText(cell.Formula)
	}
	return norm.NFC.String(cell.Text)
}

func numberText(cell xlsx.Cell) string {
	digits := cell.Text
	if strings.Trim(digits, "0123456789") != "" { // a whole number may be an id with more digits than a float64
		digits = shortestDigits(cell.Value)
	}
	switch cell.Unit {
	case xlsx.Percent:
		return timesHundred(cell.Value) + "%"
	case xlsx.LiteralPercent:
		return digits + "%"
	case xlsx.BasisPoints:
		return digits + " bp"
	case xlsx.Money:
		symbol := "$"
		if isCurrency(cell.Currency) {
			symbol = cell.Currency
		}
		if size, negative := strings.CutPrefix(digits, "-"); negative {
			return "-" + symbol + size
		}
		return symbol + digits
	}
	return digits
}

// shortestDigits returns the fewest digits that read back as x. Excel stores 1.1 as 1.1000000000000001.
func shortestDigits(x float64) string {
	if size := math.Abs(x); x != 0 && (size < 1e-9 || size >= 1e21) {
		return strconv.FormatFloat(x, 'e', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// timesHundred moves the decimal point, since multiplying would round: 0.07 * 100 is 7.000000000000001.
func timesHundred(x float64) string {
	digits := shortestDigits(math.Abs(x))
	sign := ""
	if x < 0 {
		sign = "-"
	}
	if mantissa, exponent, scientific := strings.Cut(digits, "e"); scientific {
		power, _ := strconv.Atoi(exponent)
		return sign + mantissa + "e" + strconv.Itoa(power+2)
	}
	whole, fraction, _ := strings.Cut(digits, ".")
	fraction += "00"
	whole = strings.TrimLeft(whole+fraction[:2], "0")
	if whole == "" {
		whole = "0"
	}
	fraction = strings.TrimRight(fraction[2:], "0")
	return sign + strings.TrimSuffix(whole+"."+fraction, ".")
}
