//go:build unix

package host

import (
	"os"
	"syscall"
)

// A Unix socket in a private folder needs no encryption.
const needsTLS = false

func executable(info os.FileInfo) bool { return info.Mode().IsRegular() && info.Mode()&0o111 != 0 }

// processAttributes gives a plugin its own group, so that its children can be ended with it.
func processAttributes() *syscall.SysProcAttr {
	attributes := &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(attributes)
	return attributes
}

func killGroup(p *os.Process) { _ = syscall.Kill(-p.Pid, syscall.SIGKILL) }
