//go:build !linux

package host

import "os"

// pin has no portable form, so here a program is run by its path just after it was checked.
func pin(*os.File, string) string { return "" }

func stamp(os.FileInfo) string { return "" }
