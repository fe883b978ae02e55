package host

import "syscall"

// dieWithParent covers a plugin that does not watch its lifeline. One that does gets the
// chance to end its own children.
func dieWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGTERM }
