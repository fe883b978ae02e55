package host

import (
	"debug/buildinfo"
	"strings"

	"github.com/krigo-risk/krigo/internal/wire"
)

// bundledPackages starts the import path of the main package of every bundled program.
const bundledPackages = "github.com/krigo-risk/krigo/cmd/" + wire.Prefix

// isBundled reports whether a program comes with Krigo, in this release or in any other. It reads what
// the Go linker recorded, since neither the file's name nor its folder can tell: a desk may have called
// its own plugin "data", and may have installed it beside ours.
//
// A program can forge the record, and gains only a lower precedence by it.
func isBundled(path string) (bundled bool) {
	defer func() {
		if recover() != nil { // the readers of executable formats may panic on a damaged file
			bundled = false
		}
	}()
	info, err := buildinfo.ReadFile(path)
	return err == nil && strings.HasPrefix(info.Path, bundledPackages)
}
