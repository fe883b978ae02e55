package host

import (
	"strings"
	"testing"

	"github.com/krigo-risk/krigo/internal/wire"
)

// hostOf returns a host with a plugin for each of some pricers of a product. A pricer is written
// PLUGIN/NAME, with a star if it is a default. The plugin "ours" is bundled.
func hostOf(product, pricers string) *Host {
	h := &Host{}
	for pricer := range strings.FieldsSeq(pricers) {
		pricer, isDefault := strings.CutSuffix(pricer, "*")
		plugin, name, _ := strings.Cut(pricer, "/")
		p := &Plugin{Path: plugin, Bundled: plugin == "ours"}
		products := []*wire.Product{{Name: product, IsDefault: isDefault}}
		description := &wire.Component{Kind: wire.Pricer, Name: name, Products: products}
		p.Components = []*Component{{Component: description, Plugin: p}}
		h.Plugins = append(h.Plugins, p)
	}
	return h
}

func TestWhatAReleaseAddsTakesNoTradeFromAnotherPricer(t *testing.T) {
	for _, test := range []struct{ product, pricers, want string }{
		{"asian", "ours/localvol*", "ours/localvol"},
		{"asian", "ours/localvol* desk/average", "desk/average"},
		{"asian", "ours/localvol* desk/localvol", "desk/localvol"},
		{"asian", "ours/localvol* desk/quick desk/exact*", "desk/exact"},
		{"asian", "ours/localvol* desk/quick desk/exact", ""},
		{"asian", "ours/localvol* desk/average other/average", ""},
		{"european", "ours/blackscholes* desk/mine", "ours/blackscholes"},
		{"european", "ours/blackscholes* desk/mine*", "ours/blackscholes desk/mine"},
		{"european", "ours/blackscholes* ours/localvol* desk/mine*", "ours/blackscholes desk/mine ours/localvol"},
		{"european", "ours/blackscholes* desk/blackscholes", "desk/blackscholes"},
		{"european", "ours/blackscholes* ours/blackscholes*", "ours/blackscholes"},
	} {
		var got []string
		for _, c := range hostOf(test.product, test.pricers).DefaultPricers(test.product) {
			got = append(got, c.Plugin.Path+"/"+c.GetName())
		}
		if strings.Join(got, " ") != test.want {
			t.Errorf("%s among %s: got %v, want %s", test.product, test.pricers, got, test.want)
		}
	}
}
