package source

import (
	"regexp"
	"slices"
	"strings"
)

// The characters of Windows-1252, by where they can stand in a word. Any byte is some character in
// it, so another code page shows only by putting them where no Western language does.
const (
	accented = `À-ÖØ-öø-ÿŠšŽžŒœŸ`
	letter   = `[A-Za-z` + accented + `]`
	signs    = `€£¥¢¤§¶©®™°ºªµ±×÷‰¼½¾¹²³†‡•·…¦¬¨¯`
	opening  = `[«‹»›„‚“‘”’´¿¡€£¥¢§©°µ±×•·…–—†]`
	closing  = `[»›«‹”’“‘´€£¥¢®™©°ºª¹²³†‡…‰±×•·–—]`
	joining  = `[’‘´·–—…°º×€®™\x{ad}][“«]?` // as in l’été, N°A and a soft hyphen
)

var (
	westernWord = regexp.MustCompile(
		`^` + opening + `{0,2}` + letter + `+(` + joining + letter + `+)*` + closing + `{0,2}$`)
	westernSigns = regexp.MustCompile(`^([` + signs + `ƒ\x{ad}]|` + opening + `){0,2}$|^[«“„‘].[»”“’]$`)

	unlikelySpelling = regexp.MustCompile(strings.Join([]string{
		`^[` + accented + `]{2,}$`,             // no plain letter: Cyrillic, Greek, Hebrew, Arabic or Asian
		`[` + accented + `]{4}`,                // the same, beside a plain letter
		`[a-z][À-ÈÊ-ÖØ-ÞŠŽŒŸ]|Ÿ[a-z]`,          // a capital within a word: Mac Roman, or UTF-8
		`[b-df-hj-np-tB-DF-HJ-NP-T]š[lnrs]|œ$`, // ö and ú in Mac Roman
		`[Èè][aeiou]|ÈE|[ìù][a-z]|øí`,          // Czech č, ě, ů and ř
		`õ([^e]|$)|[a-z][ýþ]$|Ýþ`,              // Hungarian ő, and Turkish ı and ş
		`^[£¥][a-zó]{3}|^Œ[lrw]|[a-z]{3}[¹³]$`, // Polish Ł, Ą, Ś, ą and ł
	}, "|"))
)

// isWestern reports whether some bytes, read as Windows-1252, make a word that a Western European
// language could have, with the signs that go around words and figures.
func isWestern(word string) bool {
	if hasLatinUTF8(word) {
		return false
	}
	for part := range strings.SplitSeq(decode1252(word), "\u00a0") {
		once := string(slices.Compact([]rune(part))) // a sign may be repeated, as in a rule of dashes
		if westernSigns.MatchString(once) {
			continue
		}
		if !westernWord.MatchString(part) || unlikelySpelling.MatchString(part) {
			return false
		}
	}
	return true
}

// hasLatinUTF8 reports whether some bytes hold a Latin letter or sign, or a dash, a quote or a
// euro, in UTF-8. Windows-1252 shows those as Â, Ã, Ä, Å or â before a sign.
func hasLatinUTF8(word string) bool {
	for i := 1; i < len(word); i++ {
		lead, next := word[i-1], word[i]
		latin := 0xc2 <= lead && lead <= 0xc5 && 0x80 <= next && next <= 0xbf
		sign := lead == 0xe2 && 0x80 <= next && next <= 0x84
		if latin || sign {
			return true
		}
	}
	return false
}
