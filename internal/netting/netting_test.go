package netting

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestTradesNetOnlyWithinOneCounterpartyAndSet(t *testing.T) {
	for name, c := range map[string]struct {
		parties []Party
		sets    []string
	}{
		"case, spacing and Unicode form": {
			[]Party{{"", "Société A"}, {"", "SOCIE\u0301TE\u0301\u00a0A"}, {"", "société\u200bＡ"}, {"", "Societe A"}},
			[]string{"Société A", "Société A", "Société A", "Societe A"},
		},
		"counterparties alone": {[]Party{{"North", ""}, {"South", ""}, {"NORTH", ""}, {}}, []string{"North", "South", "North", ""}},
		"a shared name": {
			[]Party{{"North", "ISDA"}, {"South", "isda"}, {"", "ISDA"}, {"North", "GMRA"}},
			[]string{"North/ISDA", "South/ISDA", "ISDA", "GMRA"},
		},
		"a blank counterparty":         {[]Party{{"", "N1"}, {"North", "N1"}}, []string{"N1", "N1"}},
		"a set named as another party": {[]Party{{"North", ""}, {"South", "North"}}, []string{"North/North", "South/North"}},
		"some were resolved before":    {[]Party{{"North", "North/ISDA"}, {"North", "ISDA"}}, []string{"North/ISDA", "North/ISDA"}},
	} {
		Resolve(c.parties)
		var sets []string
		for _, p := range c.parties {
			sets = append(sets, p.Set)
		}
		if diff := cmp.Diff(c.sets, sets); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
		again := slices.Clone(c.parties)
		Resolve(again)
		if !slices.Equal(again, c.parties) {
			t.Errorf("%s: a second time gave %v, not %v", name, again, c.parties)
		}
	}
}
