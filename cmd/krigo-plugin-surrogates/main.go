// Command krigo-plugin-surrogates serves the bundled surrogates.
package main

import (
	"github.com/krigo-risk/krigo/plugins/surrogates/gp"
	"github.com/krigo-risk/krigo/sdk"
)

func main() {
	sdk.Serve(gp.New())
}
