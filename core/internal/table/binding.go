package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// candidates are the columns that may hold the value for a key.
type candidates struct {
	named []int // have that key. A row must not fill two of them differently.
	loose []int // are read if it fills none of those, the likeliest first
}

// findCandidates notes the columns that may stand for each key that the table's shape wants.
func (t *Table) findCandidates() {
	t.candidates = map[string]*candidates{}
	of := func(key string) *candidates {
		if t.candidates[key] == nil {
			t.candidates[key] = &candidates{}
		}
		return t.candidates[key]
	}
	for i, h := range t.headings {
		for _, key := range t.shape.meanings(h) {
			t.headings[i].wanted = true
			c := of(key)
			if key == t.Keys[i] {
				c.named = append(c.named, i)
			} else {
				c.loose = append(c.loose, i)
			}
		}
	}
	for key, c := range t.candidates {
		t.passOver(key, c)
		if len(c.loose) > 1 {
			order := squashAll(looseNames[key]) // a synonym is not in it, and so comes first
			rank := func(column int) int { return slices.Index(order, t.headings[column].squashed) }
			slices.SortStableFunc(c.loose, func(a, b int) int { return rank(a) - rank(b) })
		}
	}
}

// passOver drops a column that another serves better: one that labels lists, and a dividend, which
// is then cash, beside a yield.
func (t *Table) passOver(key string, c *candidates) {
	isYield := func(column int) bool { return strings.HasSuffix(t.headings[column].squashed, "yield") }
	worse := t.IsLabel
	all := slices.Concat(c.named, c.loose)
	if key == "dividend" && slices.ContainsFunc(all, isYield) && !slices.ContainsFunc(all, t.IsLabel) {
		worse = func(column int) bool { return !isYield(column) }
	}
	named := slices.DeleteFunc(slices.Clone(c.named), worse)
	// A trade's term stays, since labels may list it only to silence the trades that have no use for it.
	replaceable := len(c.loose) > 0 && (key == "name" || key == "dividend")
	if len(named) > 0 || replaceable {
		c.named = named
	}
}

// Has reports whether some column may stand for a key.
func (t *Table) Has(key string) bool { return t.candidates[key] != nil }

// First returns the likeliest column for a key, or -1.
func (t *Table) First(key string) int {
	if !t.Has(key) {
		return -1
	}
	if c := t.candidates[key]; len(c.named) == 0 {
		return c.loose[0]
	}
	return t.Index(key)
}

// wanted reports whether a column may stand for some key.
func (t *Table) wanted(column int) bool { return t.headings[column].wanted }

// Column returns the column in which the row has its value for a key. If it has none, that is the
// column in which it would, or -1.
func (r Row) Column(key string) int {
	c := r.table.candidates[key]
	if c == nil {
		return r.table.Index(key)
	}
	for _, columns := range [][]int{c.named, c.loose} {
		if column := r.firstFilled(columns, nil); column >= 0 {
			return column
		}
	}
	return r.table.Index(key)
}

// firstFilled returns the first of some columns that has text and is not taken, or -1.
func (r Row) firstFilled(columns, taken []int) int {
	for _, column := range columns {
		if r.cell(column) != "" && !slices.Contains(taken, column) {
			return column
		}
	}
	return -1
}

// binding is how a table serves one field.
type binding struct {
	candidates
	aliased []int // have a name that the field declares for itself

	reported bool // that the field has no column
	refused  bool // and that was an error
}

func (b *binding) empty() bool { return len(b.named)+len(b.aliased)+len(b.loose) == 0 }

func (b *binding) has(column int) bool {
	return slices.Contains(b.named, column) || slices.Contains(b.aliased, column) || slices.Contains(b.loose, column)
}

func (d *Decoder) bind(t *Table, f *schema.Field) *binding {
	if b := t.bindings[f]; b != nil {
		return b
	}
	b := &binding{}
	if c := t.candidates[f.GetName()]; c != nil {
		b.candidates = *c
	}
	if f.GetName() == d.Weighty && len(b.named) > 0 {
		b.loose = nil // beside a quantity, a position is long or short
	}
	b.loose = slices.DeleteFunc(slices.Clone(b.loose), func(column int) bool {
		// An optional field has a default, and so takes no column that more likely belongs to another field.
		h := t.headings[column]
		belongs := t.isTenor(column) || impliedUnits[h.squashed] != "" || !h.loose && t.shape.wants(h.name)
		return f.GetOptional() && belongs || h.loose && !h.unit.Suits(f)
	})
	for _, alias := range f.GetAliases() {
		for column, h := range t.headings {
			if h.squashed == squash(alias) {
				b.aliased = append(b.aliased, column)
			}
		}
	}
	if t.bindings == nil {
		t.bindings = map[*schema.Field]*binding{}
	}
	t.bindings[f] = b
	return b
}

func (t *Table) isTenor(column int) bool {
	return column >= 0 && slices.Contains(tenorNames, t.headings[column].squashed)
}

// aliasedColumns returns the columns that a row's fields read by an alias. No other field may
// read them: a swaption's expiry is its start, and then not its maturity.
func (d *Decoder) aliasedColumns(row Row, fields []*schema.Field) (taken []int) {
	for _, f := range fields {
		if len(f.GetAliases()) == 0 {
			continue
		}
		b := d.bind(row.table, f)
		aliased := row.firstFilled(b.aliased, nil)
		named := row.firstFilled(b.named, nil)
		if aliased < 0 || named >= 0 && d.needs(row, aliased, fields) {
			continue
		}
		taken = append(taken, aliased)
		c := cell{row, f, aliased, row.cell(aliased)}
		if named >= 0 && c.text != row.cell(named) && !row.table.IsLabel(aliased) {
			d.warnOnce(c, "unused", fmt.Sprintf("%q and %q both give this row's %s, and differ. The second is used. %s",
				c.header(), row.table.Columns[named], f.GetName(), row.table.LabelHint(aliased)))
		}
	}
	return taken
}

// needs reports whether a required field has nothing in a row but the given column.
func (d *Decoder) needs(row Row, column int, fields []*schema.Field) bool {
	return slices.ContainsFunc(fields, func(f *schema.Field) bool {
		b := d.bind(row.table, f)
		others := row.firstFilled(slices.Concat(b.named, b.loose), []int{column})
		return !f.GetOptional() && b.has(column) && others < 0
	})
}

// column returns the column that holds a row's value for a field, or -1 if the row has none.
func (b *binding) column(row Row, taken []int) (int, error) {
	first := row.firstFilled(b.named, taken)
	if first < 0 {
		if column := row.firstFilled(b.aliased, nil); column >= 0 {
			return column, nil
		}
		return row.firstFilled(b.loose, taken), nil
	}
	for _, other := range b.named {
		if cell := row.cell(other); cell != "" && cell != row.cell(first) && !slices.Contains(taken, other) {
			names := row.table.Columns
			//nolint:revive,staticcheck // a sentence for the user
			return first, fmt.Errorf("%q and %q are both taken for %s. Rename one, or list it in labels.",
				names[first], names[other], row.table.Keys[first])
		}
	}
	return first, nil
}

// checkAbsent reports, once for each table, a field that has no column and is required, or that
// some other column looks like a slip for. It returns whether the field can do without.
func (d *Decoder) checkAbsent(t *Table, f *schema.Field, fields []*schema.Field) bool {
	b, name := d.bind(t, f), f.GetName()
	if b.reported {
		return !b.refused
	}
	var spare []string
	for column, key := range t.Keys {
		serves := func(other *schema.Field) bool { return d.bind(t, other).has(column) }
		if !slices.Contains(d.Known, key) && !t.IsLabel(column) && !slices.ContainsFunc(fields, serves) {
			spare = append(spare, t.Columns[column])
		}
	}
	failed := d.Diags.Watch()
	switch near := nearMiss(f, spare); {
	case near != "":
		d.Diags.Errorf(t.At, "there is no %s, but there is %q. Did you mean %q? Rename it either way.", name, near, name)
	case !f.GetOptional():
		d.Diags.Errorf(t.At, "there is no %s, which is required", name)
	case name == d.Weighty && !t.Has("notional"):
		d.questionSpare(t, name, spare, func(column int) bool {
			return IsNumber(t.Rows[0].cell(column)) && !t.bearsOnFigures(column)
		})
	case name == "start":
		d.questionSpare(t, name, spare, func(column int) bool {
			return slices.ContainsFunc(t.Rows[:min(len(t.Rows), searched)], func(row Row) bool {
				return isDate(row.cell(column))
			})
		})
	}
	b.reported, b.refused = true, failed()
	return !b.refused
}

// questionSpare warns of each spare column that looks as if it held a field which has none.
func (d *Decoder) questionSpare(t *Table, name string, spare []string, looksLike func(column int) bool) {
	for _, header := range spare {
		if column := slices.Index(t.Columns, header); header != "" && !t.wanted(column) && looksLike(column) {
			d.Diags.Warnf(t.At,
				"there is no %s, so it takes its default. If %q holds it, rename that. If not, set labels = [%[2]q].",
				name, header)
		}
	}
}

// nearMiss returns the column that seems meant for a field, or "". For an optional one it asks for a
// closer likeness, since it then stops a run that could have gone on.
func nearMiss(f *schema.Field, spare []string) string {
	name := f.GetName()
	for _, column := range spare {
		stem, _, _ := strings.Cut(strings.ReplaceAll(column, "[", "("), "(")
		for _, text := range []string{squash(column), squash(stem)} {
			if suggest.Distance(text, squash(name)) <= len(name)/4 || slices.Contains(synonyms[text], name) {
				return column
			}
		}
	}
	if f.GetOptional() {
		return ""
	}
	return suggest.Nearest(name, spare)
}
