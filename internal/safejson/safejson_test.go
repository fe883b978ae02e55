package safejson

import (
	"bytes"
	"encoding/json"
	"testing"
)

func TestControlsAreEscapedAndReadBackTheSame(t *testing.T) {
	for text, want := range map[string]string{
		"Nestlé <日本>":               `"Nestlé <日本>"`,
		"a\u009b2Jb":                `"a\u009b2Jb"`,
		"\x1b\x7f\u0080\u009f":      `"\u001b\u007f\u0080\u009f"`,
		"\u202a\u202e\u2066\u2069é": `"\u202a\u202e\u2066\u2069é"`,
		"\u061c\u200e\u200f":        `"\u061c\u200e\u200f"`,
		"\\\u0085":                  `"\\\u0085"`,
	} {
		var document bytes.Buffer
		if err := Write(&document, text); err != nil {
			t.Fatal(err)
		}
		if document.String() != want+"\n" {
			t.Errorf("%q is written as %q", text, document.String())
		}
		var back string
		if err := json.Unmarshal(document.Bytes(), &back); err != nil || back != text {
			t.Errorf("%q is read back as %q: %v", text, back, err)
		}
	}
}
