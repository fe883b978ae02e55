//go:build unix

package sdk

import (
	"os"
	"syscall"
)

// killOwnGroup ends the process group that this process leads, if it leads one.
func killOwnGroup() { _ = syscall.Kill(-os.Getpid(), syscall.SIGKILL) }
