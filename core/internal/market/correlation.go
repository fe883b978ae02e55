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

// isCorrelated reports whether a factor may have a correlation with another.
func (m *Market) isCorrelated(name string) bool {
	_, listed := m.correlation.position[name]
	return listed || m.correlation.uniform != 0 && m.Describe(name).IsEquity()
}

// between returns the correlation of two factors that may have one.
func (c correlation) between(a, b string) float64 {
	switch {
	case a == b:
		return 1
	case c.matrix == nil:
		return c.uniform
	}
	return c.matrix.At(c.position[a], c.position[b])
}

func (l *loader) setCorrelation(given setting.NumberOrFile) {
	if given.File != nil {
		isFactor := func(name string) bool { return l.Knows(l.Canonical(name)) }
		if t := l.reader.Read(*given.File, table.Named().Or(isFactor)); t != nil {
			l.readCorrelation(t)
		}
		return
	}
	l.correlation = correlation{uniform: given.Number}
	at := l.config.At.Of("correlation")
	n := len(l.InUse())
	switch least := -1 / float64(max(n-1, 1)); {
	case given.Number >= least:
	case l.config.Repair:
		l.correlation.uniform = least
		l.diags.Warnf(at, "the correlation was raised to %.4g, the least that %d equities can share", least, n)
	default:
		l.diags.Errorf(at,
			"%d equities cannot all have a correlation of %g: the matrix is not positive semi-definite below %.4g. "+
				"Raise it, or set repair_correlation = true.", n, given.Number, least)
	}
}

// readCorrelation takes a matrix whose rows are labelled in its first column, in any order.
// One of two mirrored cells may be empty or absent, and so may the diagonal.
func (l *loader) readCorrelation(t *table.Table) {
	failed := l.diags.Watch()
	m := l.label(t)
	if failed() || len(m.labels) == 0 {
		return
	}
	c := newCorrelation(m.labels)
	for i, a := range m.labels {
		for j, b := range m.labels[:i+1] {
			c.matrix.SetSym(i, j, l.readPair(m, a, b))
		}
	}
	if !failed() {
		l.correlation = c
		l.ensureValid(diag.Place{File: t.At.File})
	}
}

// labelled is a matrix in a file.
type labelled struct {
	at      diag.Place
	labels  []string // those that the market knows
	rows    map[string]table.Row
	columns map[string]int
}

func (l *loader) label(t *table.Table) labelled {
	t.CheckDistinct(l.diags)
	m := labelled{at: t.At, rows: map[string]table.Row{}, columns: map[string]int{}}
	var all []string
	names := max(slices.IndexFunc(t.Keys, func(key string) bool { return l.Knows(l.Canonical(t.Rows[0].Get(key))) }), 0)
	for column, name := range t.Columns {
		if name != "" && column != names {
			all, m.columns[l.Canonical(name)] = append(all, l.Canonical(name)), column
		}
	}
	for _, row := range t.Rows {
		label := l.Canonical(row.Cell(names))
		_, hasColumn := m.columns[label]
		switch _, taken := m.rows[label]; {
		case taken:
			l.diags.Errorf(row.At(""), "there are two rows for %q", label)
		case !hasColumn && !l.Knows(label):
			l.diags.Errorf(row.At(""), "the row %q has no column. Each row starts with its name.%s",
				label, suggest.Hint(label, all))
		case !hasColumn:
			all = append(all, label)
		}
		m.rows[label] = row
	}
	for _, label := range all {
		switch _, owner := factor.Parse(label); {
		case factor.KindOf(label) == factor.Variance:
			l.diags.Errorf(t.At, "%s cannot be in the matrix: its correlations come from rho", label)
		case l.Knows(label):
			m.labels = append(m.labels, label)
		case factor.KindOf(label).OfCurrency() && len(owner) == 3: // of a currency that this market lacks
		case label != owner && !slices.Contains(all, owner): // not just an equity that this market lacks
			l.diags.Errorf(t.At, "%q is not a factor of the market.%s", label, suggest.Hint(label, l.KnownFactors()))
		}
	}
	for _, name := range l.InUse() {
		if !slices.Contains(all, name) {
			l.diags.Errorf(t.At, "there is no column for the equity %q", name)
		}
	}
	return m
}

func (l *loader) readPair(m labelled, a, b string) float64 {
	var found []float64
	for _, pair := range [][2]string{{a, b}, {b, a}} {
		row, hasRow := m.rows[pair[0]]
		column, hasColumn := m.columns[pair[1]]
		if !hasRow || !hasColumn || table.Missing(row.Cell(column)) {
			continue
		}
		x, err := row.Number(column)
		switch cell := row.Cell(column); {
		case err != nil:
			l.diags.Errorf(row.AtColumn(column), "the correlation of %s and %s, %s, %v", a, b, table.Quote(cell), err)
		case a == b && math.Abs(x-1) > rounding:
			l.diags.Errorf(row.AtColumn(column), "the correlation of %s with itself is %s, and must be 1", a, cell)
		case math.Abs(x) > 1+rounding:
			l.diags.Errorf(row.AtColumn(column), "the correlation of %s and %s is %s, and must be between -1 and 1",
				a, b, cell)
		case len(found) > 0 && math.Abs(x-found[0]) > rounding:
			l.diags.Errorf(row.AtColumn(column), "the correlation of %s and %s is %s here, but %g at %s",
				a, b, cell, found[0], m.rows[a].At(""))
		}
		found = append(found, x)
	}
	switch {
	case a == b:
		return 1
	case len(found) == 0:
		l.diags.Errorf(m.at, "the correlation of %s and %s is missing", a, b)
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
		l.diags.Errorf(at,
			"the correlations are not positive semi-definite (the smallest eigenvalue is %.3g), so no market has them. "+
				"Correct them, or set repair_correlation = true to use the nearest valid matrix.", smallest)
		return
	}
	l.correlation.matrix, err = linalg.NearestCorrelation(given)
	if err != nil {
		l.diags.Errorf(at, "%v", err)
		return
	}
	var moved mat.Dense
	moved.Sub(l.correlation.matrix, given)
	l.diags.Warnf(at, "the correlations were repaired: none moved by more than %.3g",
		max(mat.Max(&moved), -mat.Min(&moved)))
}
