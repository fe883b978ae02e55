package market

import (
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
	otherRate = regexp.MustCompile(`^(SOFR|EFFR|DFF|DTB\d+|IUDSOIA|ECBESTRVOLWGTTRMDMNRT|VIXCLS)$`)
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
	return slices.ContainsFunc([]*regexp.Regexp{treasuryTenor, ecbRate, fredYield, otherRate}, func(name *regexp.Regexp) bool {
		return name.MatchString(column)
	})
}

// largestBare returns the number of the greatest size in some columns that has no % sign, as it is written.
func largestBare(rows []table.Row, columns ...int) (largest float64) {
	for _, row := range rows {
		for _, column := range columns {
			if x, err := row.Bare(column); err == nil && math.Abs(x) > math.Abs(largest) {
				largest = x
			}
		}
	}
	return largest
}
