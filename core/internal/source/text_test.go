package source

import (
	"strings"
	"testing"
)

func encode(t *testing.T, text, name string) string {
	t.Helper()
	to, err := encodingNamed(name)
	if err != nil {
		t.Fatal(err)
	}
	data, err := to.NewEncoder().String(text)
	if err != nil {
		t.Fatalf("%s in %s: %v", text, name, err)
	}
	return data
}

// table returns a file that has a name on its second line.
func table(name string) string { return "name,spot\n" + name + ",1\n" }

func TestWesternTextIsReadInSilence(t *testing.T) {
	for _, name := range []string{
		"Société Générale", "NESTLÉ® café", "Crédit Agricole – Île-de-France", "L’Oréal", "d’été", "créée à Noël",
		"Münchener Rück", "Größe", "„Weiß“", "»Börse«", "«\u00a0coté\u00a0»", "Ação", "AÇÕES", "São João", "Itaú",
		"Telefónica España", "¿Qué?", "1º", "N°5", "Mærsk", "Ørsted", "Høiland", "Åland", "Wärtsilä", "Hämeenlinnä",
		"Þjóðarbúið", "Alþingi", "Škoda", "Œuvre", "cœur", "Città", "così", "Citroën", "Moët", "€", "(€m)", "£1",
		"£bn", "US¢", "¥", "1\u00a0000\u00a0€", "m²", "½", "±5‰", "Apple™", "©Acme", "———", "“A”", "wait…", "§3", "µs",
		"SociétéÉlectrique", "€/£", "où",
	} {
		for _, encoding := range []string{"windows-1252", "utf-8", "utf-16", "utf-16be", "utf-32", "utf-32be"} {
			got, warning, err := Text([]byte(encode(t, table(name), encoding)), "")
			if got != table(name) || warning != nil || err != nil {
				t.Errorf("%s in %s: got %q, %v, %v", name, encoding, got, warning, err)
			}
		}
	}
}

func TestAnotherCodePageIsQuestionedUntilItIsNamed(t *testing.T) {
	for encoding, names := range map[string][]string{
		"cp1251":       {"Газпром", "ВТБ", "Её банк"},
		"KOI8-R":       {"Сбербанк"},
		"windows-1250": {"Spółka", "Łódź", "Śląski", "Česká", "ČEZ", "Győr"},
		"latin2":       {"Spółka"},
		"1253":         {"Τράπεζα"},
		"Windows 1254": {"İş Bankası"},
		"cp1255":       {"בנק"},
		"sjis":         {"トヨタ自動車", "三菱", "ソニー"},
		"EUC_JP":       {"野村"},
		"iso-2022-jp":  {"野村"},
		"gb2312":       {"中国银行", "平安", "贵州茅台"},
		"cp950":        {"台積電", "中信"},
		"cp949":        {"삼성전자", "신한"},
		"mac_roman":    {"Société", "Nestlé", "Zürich", "Köln", "Itaú"},
		"cp437":        {"Société", "Nestlé", "Zürich", "Köln"},
		"ibm850":       {"España", "Wärtsilä"},
	} {
		for _, name := range names {
			data := []byte(encode(t, table(name), encoding))
			_, warning, err := Text(data, "")
			questioned := warning != nil && warning.Line == 2 && strings.Contains(warning.Message, "encoding")
			if err != nil || !questioned {
				t.Errorf("%s in %s: got %v, %v", name, encoding, warning, err)
			}
			got, warning, err := Text(data, encoding)
			if got != table(name) || warning != nil || err != nil {
				t.Errorf("%s named as %s: got %q, %v, %v", name, encoding, got, warning, err)
			}
		}
	}
}

func TestDoubtfulTextIsReadWithAWarning(t *testing.T) {
	for _, c := range []struct {
		data, want string
		line       int
		message    string
	}{
		{"a\nSociété\nSoci\xe9t\xe9\n", "a\nSociété\nSociété\n", 3, "not in UTF-8, though line 2 is"},
		{"Nestl\xe9\r€\r", "Nestlé\n€\n", 1, "not in UTF-8, though line 2 is"},
		{"Nestlé,Z\xfcrich", "Nestlé,Zürich", 1, "not in UTF-8"},
		{"\ufeffa\r\nNestl\xe9\r\n", "a\nNestlé\n", 2, "byte-order mark"},
		{"Газпром\n\xc2\xd2\xc1\n", "Газпром\nÂÒÁ\n", 2, "not in UTF-8, though line 1 is"},
		{"a\nSociÃ©tÃ©\n", "a\nSociÃ©tÃ©\n", 2, `looks like "Société" encoded twice`},
		{"a\nNestl\ufffd\n", "a\nNestl\ufffd\n", 2, "has lost a character"},
	} {
		got, warning, err := Text([]byte(c.data), "")
		if err != nil || got != c.want || warning == nil {
			t.Errorf("%q: got %q, %v, %v", c.data, got, warning, err)
			continue
		}
		if warning.Line != c.line || !strings.Contains(warning.Message, c.message) {
			t.Errorf("%q: got %v, want line %d: %s", c.data, warning, c.line, c.message)
		}
	}
}

func TestTheSettingYieldsToAFileThatIsPlainlyUnicode(t *testing.T) {
	for _, c := range []struct{ data, encoding, want string }{
		{"Газпром", "cp1251", "Газпром"},
		{"Société", "latin1", "Société"},
		{"\ufeff€", "latin1", "€"},
		{encode(t, "\ufeff三菱", "utf-16"), "sjis", "三菱"},
		{encode(t, "\ufeff三菱", "utf-32"), "", "三菱"},
		{"SociÃ©tÃ©", "utf8", "SociÃ©tÃ©"},
	} {
		got, warning, err := Text([]byte(c.data), c.encoding)
		if got != c.want || warning != nil || err != nil {
			t.Errorf("%+v: got %q, %v, %v", c, got, warning, err)
		}
	}
}

func TestTextThatCannotBeDecodedIsRefused(t *testing.T) {
	wide := encode(t, "\ufeff"+table("A"), "utf-16")
	for _, c := range []struct{ data, encoding, want string }{
		{"a", "klingon", `encoding "klingon" is not known`},
		{"a", "iso-2022-kr", "is not known"},
		{"a\nNestl\xe9", "utf-8", "line 2 is not in UTF-8"},
		{"a\nNestl\xe9,1", "sjis", `line 2 is not in the encoding "sjis"`},
		{"Soci\xe9t\xe9\nSociété", "cp1252", `line 2 has "Société" in UTF-8`},
		{wide + "Acme,2\n", "", "changes its encoding on line 3"},
		{wide + "b,stock,B,2\n" + wide, "", "changes its encoding on line 3"},
		{table("A") + wide, "", "changes its encoding on line 3"},
	} {
		_, _, err := Text([]byte(c.data), c.encoding)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+q: got %v", c, err)
		}
	}
}

func TestAWorkflowIsRefusedUnlessOnlyItsCommentsAreGarbled(t *testing.T) {
	const russian = "\xc3\xe0\xe7\xef\xf0\xee\xec"
	for data, want := range map[string]string{
		`a = "Nestl` + "\xe9\"":                     `a = "Nestlé"`,
		"# " + russian + "\na = \"Nestlé\"":         `a = "Nestlé"`,
		"a = \"Nestl\xe9\" /* é\n" + russian + "*/": `a = "Nestlé"`,
		"\ufeff# é\na = \"Nestl\xe9\"":              "Save it as UTF-8",
		"/*\n*/\na = \"#" + russian + `"`:           "on line 3, ",
		"a = \"Nestlé\"\nb = \"Nestl\xe9\"":         "though line 1 is. Save it as UTF-8",
	} {
		got, err := textWithoutSetting([]byte(data))
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", data, got, want)
		}
	}
}
