package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/internal/schema"
)

// IsLabel reports whether the setting labels lists a column.
func (t *Table) IsLabel(column int) bool {
	return slices.ContainsFunc(t.format.Labels, func(label string) bool {
		name := squash(label)
		return name == squash(t.Columns[column]) || name == t.headings[column].squashed || name == squash(t.Keys[column])
	})
}

// LabelHint returns the sentence that says how to silence a warning about a column.
func (t *Table) LabelHint(column int) string {
	return fmt.Sprintf("If that is as it should be, set labels = [%q].", t.Columns[column])
}

// ExcuseAll is Excuse for every column that may stand for a key, whichever of them is read.
func (t *Table) ExcuseAll(key string) {
	if c := t.candidates[key]; c != nil {
		for _, column := range slices.Concat(c.named, c.loose) {
			t.headings[column].excused = true
		}
	}
}

// Excuse says that a column is read by other means than a Decoder, and as what.
func (t *Table) Excuse(column int, meaning string) {
	t.headings[column].excused = true
	t.Understand(column, meaning)
}

// QuestionUnused warns, once for each column, of a cell that plainly bears on a price and that none
// of a row's fields reads. The terms are those that other rows may have. If the row is a trade, it
// gives its id and its product.
func (d *Decoder) QuestionUnused(row Row, fields []*schema.Field, terms []string, id, product string) {
	t := row.table
	if t.suspects == nil {
		t.suspects = t.findSuspects(terms)
	}
	t.suspects = slices.DeleteFunc(t.suspects, func(column int) bool {
		c := cell{Row: row, column: column, text: row.cell(column)}
		reads := func(f *schema.Field) bool { return d.bind(t, f).has(column) }
		if t.headings[column].excused || c.text == "0" || Missing(c.text) || slices.ContainsFunc(fields, reads) {
			return false
		}
		message := fmt.Sprintf("the column %q is not used, although it seems to bear on the figures.", c.header())
		if product != "" && slices.Contains(terms, t.Keys[column]) {
			message = fmt.Sprintf("trade %q gives %q, which is no term of a %s trade and does not change its price.",
				id, c.header(), product)
		}
		d.warnOnce(c, "unused", message+" "+t.LabelHint(column))
		t.noteUnused(column)
		return true
	})
}

func (t *Table) findSuspects(terms []string) []int {
	suspects := []int{}
	for column, h := range t.headings {
		numbering := h.squashed == "index" &&
			strings.Trim(t.Rows[0].cell(column), "0123456789") == "" && t.Rows[0].cell(column) != ""
		if h.excused || numbering || t.IsLabel(column) {
			continue
		}
		if slices.Contains(terms, t.Keys[column]) || t.bearsOnFigures(column) {
			suspects = append(suspects, column)
		}
	}
	return suspects
}
