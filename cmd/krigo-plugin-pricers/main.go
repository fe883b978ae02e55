// Command krigo-plugin-pricers serves the bundled pricers.
package main

import (
	"github.com/krigo-risk/krigo/plugins/pricers/american"
	"github.com/krigo-risk/krigo/plugins/pricers/baw"
	"github.com/krigo-risk/krigo/plugins/pricers/bermudan"
	"github.com/krigo-risk/krigo/plugins/pricers/binomial"
	"github.com/krigo-risk/krigo/plugins/pricers/blackscholes"
	"github.com/krigo-risk/krigo/plugins/pricers/heston"
	"github.com/krigo-risk/krigo/plugins/pricers/hullwhite"
	"github.com/krigo-risk/krigo/plugins/pricers/montecarlo"
	"github.com/krigo-risk/krigo/sdk"
)

func main() {
	sdk.Serve(blackscholes.New(), american.New(), baw.New(), binomial.New(), montecarlo.New(), heston.New(), hullwhite.New(), bermudan.New())
}
