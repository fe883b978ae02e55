package host

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// Here go-plugin listens on TCP, which any local user can reach.
const needsTLS = true

func executable(info os.FileInfo) bool { return strings.EqualFold(filepath.Ext(info.Name()), ".exe") }

func processAttributes() *syscall.SysProcAttr { return nil }

func killGroup(p *os.Process) { _ = p.Kill() }
