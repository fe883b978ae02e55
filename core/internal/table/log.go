package table

import (
	"slices"

	"github.com/krigo-risk/krigo/core/internal/units"
)

// Log records how the columns of each file were understood.
type Log struct{ Readings []*Reading }

// Reading is one reading of a file.
type Reading struct {
	File    string
	Columns []Column
	Carried bool // its other columns go with its rows, as labels
}

// Column is how one column was understood.
type Column struct {
	Header   string
	Meanings []string // none if it was not used
	Unit     units.Unit
	Unused   bool // it seems to bear on the figures, and some row has no use for it
}

// add starts the reading of a table. A nil log keeps nothing.
func (l *Log) add(t *Table) *Reading {
	if l == nil {
		return nil
	}
	r := &Reading{File: t.At.File}
	for _, header := range t.Columns {
		r.Columns = append(r.Columns, Column{Header: header})
	}
	l.Readings = append(l.Readings, r)
	return r
}

func (t *Table) logged(column int) *Column {
	if t.reading == nil || column < 0 {
		return &Column{}
	}
	return &t.reading.Columns[column]
}

// Understand records what a column was taken for.
func (t *Table) Understand(column int, meaning string) {
	if t.reading == nil || column < 0 {
		return
	}
	if c := t.logged(column); !slices.Contains(c.Meanings, meaning) {
		c.Meanings = append(c.Meanings, meaning)
	}
}

// Explain replaces all that a column was taken for by a fuller meaning.
func (t *Table) Explain(column int, meaning string) { t.logged(column).Meanings = []string{meaning} }

// CarryLabels records that the columns which are not used go with their rows.
func (t *Table) CarryLabels() {
	if t.reading != nil {
		t.reading.Carried = true
	}
}

func (t *Table) noteUnit(column int, unit units.Unit) {
	if unit != "" {
		t.logged(column).Unit = unit
	}
}

func (t *Table) noteUnused(column int) { t.logged(column).Unused = true }
