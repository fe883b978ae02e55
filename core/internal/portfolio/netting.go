package portfolio

import (
	"slices"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/netting"
)

// counterpartyOf returns a row's counterparty, unless the user has said that its column is only a label.
func counterpartyOf(row table.Row) string {
	t, column := row.Table(), row.Column("counterparty")
	if column < 0 || t.IsLabel(column) {
		return ""
	}
	t.Understand(column, "counterparty")
	return row.Cell(column)
}

// noAgreement are the words by which people say that a trade nets with nothing.
var noAgreement = []string{"no", "n", "none", "false", "na", "notnetted", "nonetting"}

// questionNetting warns of the first row that says nothing of whom it is with, where others do,
// and of the first whose netting set is a word for having none.
func questionNetting(t *table.Table, diags *diag.List) {
	named := func(row table.Row) bool { return counterpartyOf(row) != "" }
	if t.Has("counterparty") && slices.ContainsFunc(t.Rows, named) {
		blank := slices.IndexFunc(t.Rows, func(row table.Row) bool { return !named(row) && row.Get("netting_set") == "" })
		if blank >= 0 {
			diags.Warnf(t.Rows[blank].At(""),
				"this trade has a blank counterparty, so it nets with all others that have none. "+
					"Name its counterparty, or its netting_set.")
		}
	}
	if !t.Has("netting_set") {
		return
	}
	unnetted := slices.IndexFunc(t.Rows, func(row table.Row) bool {
		return slices.Contains(noAgreement, squash(row.Get("netting_set")))
	})
	if unnetted >= 0 {
		row := t.Rows[unnetted]
		diags.Warnf(row.At("netting_set"),
			"%s is taken for the name of a netting set, whose trades net with each other. "+
				"If they do not, give each a set of its own.",
			table.Quote(row.Get("netting_set")))
	}
}

func resolveNetting(trades []*Trade) {
	parties := make([]netting.Party, len(trades))
	for i, t := range trades {
		parties[i] = netting.Party{Counterparty: t.Counterparty, Set: t.NettingSet}
	}
	netting.Resolve(parties)
	for i, t := range trades {
		t.Counterparty, t.NettingSet = parties[i].Counterparty, parties[i].Set
	}
}

// SeparateCounterparties does for the decoded rows of a plugin's table what Load does for trades:
// no two counterparties are left with the same netting_set, even if the plugin knows nothing of them.
func SeparateCounterparties(t *table.Table, rows []map[string]any, diags *diag.List) {
	parties := make([]netting.Party, len(rows))
	for i, values := range rows {
		parties[i].Counterparty = counterpartyOf(t.Rows[i])
		parties[i].Set, _ = values["netting_set"].(string)
	}
	netting.Resolve(parties)
	for i, values := range rows {
		if parties[i].Set != "" {
			values["netting_set"] = parties[i].Set
		}
		if _, isText := values["counterparty"].(string); isText {
			values["counterparty"] = parties[i].Counterparty
		}
	}
	questionNetting(t, diags)
}
