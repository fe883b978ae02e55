package host

import "syscall"

// dieWithParent covers a plugin that does not watch its lifeline.
func dieWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGKILL }
