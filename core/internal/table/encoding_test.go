package table

import (
	"strings"
	"testing"
)

func TestAnotherCodePageEarnsAWarningThatTheSettingSettles(t *testing.T) {
	const content = "name,spot\nA,1\n\xc3\xe0\xe7\xef\xf0\xee\xec,2\n"
	_, diags := decode(t, content, Format{})
	warnings := diags.Warnings()
	if len(warnings) != 1 || !strings.Contains(warnings[0].String(), "t.csv:3: ") {
		t.Errorf("got %v", warnings)
	}

	rows, diags := decode(t, content, Format{Encoding: "cp1251"})
	if diags.Err() != nil || len(diags.Warnings()) > 0 || rows[1]["name"] != "Газпром" {
		t.Errorf("got %v, %v, %v", rows, diags, diags.Warnings())
	}
}
