//go:build unix && !linux

package host

import "syscall"

// dieWithParent has no portable form, so here a plugin relies on its lifeline.
func dieWithParent(*syscall.SysProcAttr) {}
