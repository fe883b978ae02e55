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

// questionCounterparties warns of the first row that says nothing of whom it is with, where others do.
func questionCounterparties(t *table.Table, diags *diag.List) {
	named := func(row table.Row) bool { return counterpartyOf(row) != "" }
	if !t.Has("counterparty") || !slices.ContainsFunc(t.Rows, named) {
		return
	}
	for _, row := range t.Rows {
		if !named(row) && row.Get("netting_set") == "" {
			diags.Warnf(row.At(""), "this trade has a blank counterparty, so it nets with all others that have none. Name its counterparty, or its netting_set.")
			return
		}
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
	questionCounterparties(t, diags)
}
