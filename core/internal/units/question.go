package units

import (
	"fmt"
	"math"

	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// Question is a number that was read in one unit, and was more likely meant in another.
type Question struct {
	written     float64
	read, meant Unit
}

// Question returns what to ask about a value whose unit nothing stated, or nil if the value is ordinary.
func (k Kind) Question(value float64) *Question {
	whole := value == math.Trunc(value)
	if whole && (k == Time && value > 50 || k == Expiry && value > 10) {
		return &Question{value, Years, Days}
	}
	if span, ok := usual[k]; ok && (value < span.low || value > span.high) {
		return &Question{value, Fraction, Percent}
	}
	return nil
}

// MissingSign returns the question about a number without a % sign, among others that have one.
func MissingSign(value float64) *Question { return &Question{value, Fraction, Percent} }

// QuestionPercent is Question for a value that its column's header calls a percentage, such as a
// volatility of 0.25 under "Vol (%)".
func (k Kind) QuestionPercent(value float64) *Question {
	if k == Vol && value > 0 && value < 0.01 {
		return &Question{100 * value, Percent, Fraction}
	}
	return nil
}

// InColumn puts the question about a cell. It reads on from the column's name, which is also its key in units.
func (q *Question) InColumn(name string) string {
	other := fmt.Sprintf("%q", q.read)
	if q.read == Years {
		other += fmt.Sprintf(" or %q", Months)
	}
	return fmt.Sprintf("%s %.6g is read as %s. If %s is meant, set %s; if not, set it to %s.",
		name, q.written, q.show(q.read), q.show(q.meant), Setting(name, q.meant), other)
}

// InSetting puts the question about a number in the workflow.
func (q *Question) InSetting(name string) string {
	return fmt.Sprintf("%s %.6g is read as %s. If %s is meant, write %q; if not, write %q.",
		name, q.written, q.show(q.read), q.show(q.meant), q.literal(q.meant), q.literal(q.read))
}

func (q *Question) show(unit Unit) string {
	if unit.OfTime() {
		return fmt.Sprintf("%.6g %s", q.written, unit)
	}
	return q.literal(unit)
}

// literal writes the number so that it can be read in only one way.
func (q *Question) literal(unit Unit) string {
	switch unit {
	case Fraction:
		return fmt.Sprintf("%.6g%%", 100*q.written)
	case Days:
		return fmt.Sprintf("%.6gD", q.written)
	case Years:
		return fmt.Sprintf("%.6gY", q.written)
	}
	return fmt.Sprintf("%.6g%%", q.written)
}

// Setting returns the setting that gives a column a unit.
func Setting(column string, unit Unit) string {
	if !hclsyntax.ValidIdentifier(column) {
		column = fmt.Sprintf("%q", column)
	}
	return fmt.Sprintf("units = { %s = %q }", column, unit)
}

// ColumnHint says how to state the unit of a column with a value that was refused. It starts with
// a space, and is empty unless the unit is the likely cause.
func (k Kind) ColumnHint(name string, value float64) string {
	q := k.Question(value)
	switch {
	case q == nil || k == Vol && value < 0:
		return ""
	case q.meant == Days:
		return fmt.Sprintf(" If %s are meant, set %s.", q.show(Days), Setting(name, Days))
	}
	return fmt.Sprintf(" If %s is meant, write it with its %% sign, or set %s. For basis points, set it to %q.",
		q.show(Percent), Setting(name, Percent), BasisPoints)
}

// SettingHint is ColumnHint for a number in the workflow.
func (k Kind) SettingHint(value float64) string {
	q := k.Question(value)
	if q == nil || k == Vol && value < 0 {
		return ""
	}
	if k == Spread || k == CreditSpread {
		return fmt.Sprintf(` Write it with its unit, as "%.6gbp" or "%.6[1]g%%".`, value)
	}
	return fmt.Sprintf(" If %s is meant, write %q.", q.show(q.meant), q.literal(q.meant))
}
