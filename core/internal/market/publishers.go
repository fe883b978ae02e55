package market

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/units"
)

// This file holds what is known of the files of those who publish rates.

var (
	// treasuryTenor is a column of the US Treasury's par yields, such as "3 Mo" or "1.5 Month".
	treasuryTenor = regexp.MustCompile(`^(\d+(\.5)? (Mo|Month)|\d+ Yr)$`)

	// ecbRate is a column of the ECB's curves: spot rates, par yields or instantaneous forwards, as in SR_10Y.
	ecbRate = regexp.MustCompile(`(?:^|\.)(SR|PY|IF)_(\d+[YM](?:\d+M)?)\b`)

	// fredYield is one of the Treasury's par yields under its name at FRED, such as DGS10 or DGS3MO.
	fredYield = regexp.MustCompile(`^DGS(\d+)(MO)?$`)

	// otherRate is a column of overnight or bill rates at FRED, or Cboe's volatility index there.
	otherRate = regexp.MustCompile(`^(SOFR|EFFR|DFF|FEDFUNDS|DTB\d+|IUDSOIA|ECBESTRVOLWGTTRMDMNRT|VIXCLS)$`)
)

// bankOfEnglandSheet is the one of its workbook that has the whole curve of zero rates.
const bankOfEnglandSheet = "4. spot curve"

// isTreasury reports whether a table is the Treasury's download, or some columns of it.
func isTreasury(t *table.Table) bool {
	tenors := 0
	for _, column := range t.Columns {
		if _, isTenor := units.ParseTenor(column); !isTenor {
			continue
		}
		if !treasuryTenor.MatchString(column) {
			return false
		}
		tenors++
	}
	return tenors > 0
}

// settleDates tells a table how its publisher writes dates, if it is known for one who always puts the month first.
func settleDates(t *table.Table) {
	newYorkFed := slices.Contains(t.Columns, "Effective Date") && slices.Contains(t.Columns, "Rate Type")
	if newYorkFed || isTreasury(t) {
		t.AssumeMonthFirst(t.DateColumn)
	}
}

// publishedInPercent reports whether a column has the name that a publisher of percentages gives it.
func publishedInPercent(column string) bool {
	names := []*regexp.Regexp{treasuryTenor, ecbRate, fredYield, otherRate}
	return slices.ContainsFunc(names, func(name *regexp.Regexp) bool { return name.MatchString(column) })
}

// bareNumbers sums up those numbers in some columns that have no % sign, as they are written.
type bareNumbers struct {
	largest float64 // in size
	coarse  bool    // none has over two decimals, as is usual for percentages and not for fractions
}

func findBareNumbers(rows []table.Row, columns ...int) bareNumbers {
	b := bareNumbers{coarse: true}
	for _, row := range rows {
		for _, column := range columns {
			x, err := row.Bare(column)
			if err != nil {
				continue
			}
			if math.Abs(x) > math.Abs(b.largest) {
				b.largest = x
			}
			b.coarse = b.coarse && math.Abs(100*x-math.Round(100*x)) < 1e-9
		}
	}
	return b
}

// guess returns the unit that a publisher's numbers are in, and whether that is beyond doubt. Low
// rates in percent are as small as fractions, to which a user may also have converted them.
func (b bareNumbers) guess(kind units.Kind) (unit units.Unit, sure bool) {
	switch {
	case kind.Question(b.largest) != nil:
		return units.Percent, true
	case b.coarse:
		return units.Percent, b.largest == 0
	}
	return units.Fraction, false
}

// assumed says how numbers were taken, and how to say otherwise.
func (b bareNumbers) assumed(name string, unit units.Unit) string {
	taken, other := "percentages, as if each had a % sign", units.Fraction
	if unit == units.Fraction {
		taken, other = "fractions", units.Percent
	}
	return fmt.Sprintf(
		"the largest %s is %.6g, and all are taken for %s. To say so, set %s; if they are not, set it to %q.",
		name, b.largest, taken, units.Setting(name, unit), other)
}
