package market

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/linalg"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// rounding is how far a correlation matrix may be from valid by rounding alone.
const rounding = 1e-8

// correlation is a matrix over some factors or, without one, a number between all spots.
type correlation struct {
	uniform  float64
	position map[string]int
	matrix   *mat.SymDense
}

func newCorrelation(factors []string) correlation {
	c := correlation{position: map[string]int{}, matrix: mat.NewSymDense(len(factors), nil)}
	for i, name := range factors {
		c.position[name] = i
	}
	return c
}

func (c correlation) covers(name string) bool {
	_, listed := c.position[name]
	return listed || c.uniform != 0 && factor.KindOf(name) == factor.Spot
}

// Correlation returns the correlation between the moves of two factors.
func (m *Market) Correlation(a, b string) float64 {
	switch c := m.correlation; {
	case a == b:
		return 1
	case factor.KindOf(a) == factor.Variance: // it is tied to the rest only through its spot
		_, equity := factor.Parse(a)
		return m.Levels[factor.Rho.Of(equity)] * m.Correlation(equity, b)
	case factor.KindOf(b) == factor.Variance:
		return m.Correlation(b, a)
	case !c.covers(a) || !c.covers(b):
		return 0
	case c.matrix == nil:
		return c.uniform
	default:
		return c.matrix.At(c.position[a], c.position[b])
	}
}

func (l *loader) setCorrelation(given setting.NumberOrFile) {
	if given.File != nil {
		if t := l.reader.Read(*given.File); t != nil {
			l.readCorrelation(t)
		}
		return
	}
	l.correlation = correlation{uniform: given.Number}
	at, n := l.config.At.Of("correlation"), len(l.InUse())
	switch least := -1 / float64(max(n-1, 1)); {
	case given.Number >= least:
	case l.config.Repair:
		l.correlation.uniform = least
		l.diags.Warnf(at, "the correlation was raised to %.4g, the least that %d equities can share", least, n)
	default:
		l.diags.Errorf(at, "%d equities cannot all have a correlation of %g: the matrix is not positive semi-definite below %.4g. "+
			"Raise it, or set repair_correlation = true.", n, given.Number, least)
	}
}

// readCorrelation takes a matrix whose rows are labelled in its first column, in any order.
// One of two mirrored cells may be empty.
func (l *loader) readCorrelation(t *table.Table) {
	failed := l.diags.Watch()
	labels, rows := l.matchLabels(t)
	if failed() || len(labels) == 0 {
		return
	}
	c := newCorrelation(labels)
	columns := make([]int, len(labels))
	for i, label := range labels {
		columns[i] = 1 + slices.Index(t.Columns[1:], label)
	}
	for i, a := range labels {
		for j, b := range labels[:i+1] {
			c.matrix.SetSym(i, j, l.readPair(a, b, [2]table.Row{rows[a], rows[b]}, [2]int{columns[j], columns[i]}))
		}
	}
	if !failed() {
		l.correlation = c
		l.ensureValid(diag.Place{File: t.At.File})
	}
}

// matchLabels returns the matrix's factors that the market knows, and the row of each.
func (l *loader) matchLabels(t *table.Table) (labels []string, rows map[string]table.Row) {
	rows = map[string]table.Row{}
	for _, row := range t.Rows {
		label := row.Cell(0)
		if _, taken := rows[label]; taken {
			l.diags.Errorf(row.At(""), "there are two rows for %q", label)
		} else if !slices.Contains(t.Columns[1:], label) {
			l.diags.Errorf(row.At(""), "the row %q has no column. Each row starts with its name.%s", label, suggest.Hint(label, t.Columns[1:]))
		}
		rows[label] = row
	}
	for _, label := range t.Columns[1:] {
		_, hasRow := rows[label]
		_, equity := factor.Parse(label)
		switch {
		case factor.KindOf(label) == factor.Variance:
			l.diags.Errorf(t.At, "%s cannot be in the matrix: its correlations come from rho", label)
		case l.Knows(label) && hasRow:
			labels = append(labels, label)
		case l.Knows(label):
			l.diags.Errorf(t.At, "the column %q has no row", label)
		case factor.KindOf(label).OfCurrency() && len(equity) == 3: // of a currency that this market lacks
		case label != equity && !slices.Contains(t.Columns, equity): // not just an equity that this market lacks
			l.diags.Errorf(t.At, "%q is not a factor of the market.%s", label, suggest.Hint(label, l.KnownFactors()))
		}
	}
	for _, name := range l.InUse() {
		if !slices.Contains(t.Columns[1:], name) {
			l.diags.Errorf(t.At, "there is no column for the equity %q", name)
		}
	}
	return labels, rows
}

func (l *loader) readPair(a, b string, rows [2]table.Row, columns [2]int) float64 {
	var found []float64
	for side, row := range rows {
		cell := row.Cell(columns[side])
		if cell == "" {
			continue
		}
		x, err := row.Table().Number(cell)
		switch {
		case err != nil:
			l.diags.Errorf(row.At(""), "the correlation of %s and %s, %s, %v", a, b, table.Quote(cell), err)
		case a == b && math.Abs(x-1) > rounding:
			l.diags.Errorf(row.At(""), "the correlation of %s with itself is %s, and must be 1", a, cell)
		case math.Abs(x) > 1+rounding:
			l.diags.Errorf(row.At(""), "the correlation of %s and %s is %s, and must be between -1 and 1", a, b, cell)
		case len(found) > 0 && math.Abs(x-found[0]) > rounding:
			l.diags.Errorf(row.At(""), "the correlation of %s and %s is %s here, but %g at %s", a, b, cell, found[0], rows[0].At(""))
		}
		found = append(found, x)
	}
	switch {
	case a == b:
		return 1
	case len(found) == 0:
		l.diags.Errorf(rows[0].At(""), "the correlation of %s and %s is missing", a, b)
		return 0
	}
	return max(-1, min(found[0], 1))
}

func (l *loader) ensureValid(at diag.Place) {
	given := l.correlation.matrix
	_, smallest, err := linalg.PrincipalRoot(given)
	if err == nil && smallest >= -rounding {
		return
	}
	if err == nil && !l.config.Repair {
		l.diags.Errorf(at, "the correlations are not positive semi-definite (the smallest eigenvalue is %.3g), so no market has them. "+
			"Correct them, or set repair_correlation = true to use the nearest valid matrix.", smallest)
		return
	}
	if l.correlation.matrix, err = linalg.NearestCorrelation(given); err != nil {
		l.diags.Errorf(at, "%v", err)
		return
	}
	var moved mat.Dense
	moved.Sub(l.correlation.matrix, given)
	l.diags.Warnf(at, "the correlations were repaired: none moved by more than %.3g", max(mat.Max(&moved), -mat.Min(&moved)))
}
