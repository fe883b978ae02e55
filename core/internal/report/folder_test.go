package report

import "testing"

func TestCSVCellsStayWholeAndAreNotRun(t *testing.T) {
	for _, test := range []struct {
		cell any
		want string
	}{
		{"plain", `plain`},
		{-1.5, `-1.5`},
		{"a-b=c", `a-b=c`},
		{"a,b", `"a,b"`},
		{`a"b`, `"a""b"`},
		{" a", `" a"`},
		{"a;b", `"a;b"`},
		{"a\tb", "\"a\tb\""},
		{"=1+1", `'=1+1`},
		{"a;=1+1", `"a;'=1+1"`},
		{"@a;; +1;-1", `"'@a;;' +1;'-1"`},
		{`a;"=1"`, `"a;'""=1"""`},
		{"a\t@b\n=c", "\"a\t'@b\n'=c\""},
		{[]any{"a;=1\u202e"}, `"[""a;'=1\u202e""]"`},
	} {
		table := tableFile{columns: []Item{{Name: "n"}, {Name: "x"}}, rows: []Row{{"n": 1.0, "x": test.cell}}}
		if got := string(table.csv()); got != "n,x\n1,"+test.want+"\n" {
			t.Errorf("%q is written as %q", test.cell, got)
		}
	}
}
