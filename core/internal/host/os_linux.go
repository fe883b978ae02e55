package host

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// dieWithParent covers a plugin that does not watch its lifeline. One that does gets the
// chance to end its own children.
func dieWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGTERM }

// pin returns a path by which a child runs an open file itself, whatever has since been put at
// its path. The child must have the file as its descriptor 3. A script is run by its own path,
// as it may look for files beside it.
func pin(program *os.File, dir string) string {
	magic := make([]byte, 4)
	if _, err := program.ReadAt(magic, 0); err != nil || string(magic) != "\x7fELF" {
		return ""
	}
	link := filepath.Join(dir, filepath.Base(program.Name())) // so that the process keeps its name
	if err := os.Symlink("/proc/self/fd/3", link); err != nil {
		return ""
	}
	return link
}

// stamp uses the time of a file's last change, which no program can set. A file that has only just
// changed may do so again within one tick of that clock.
func stamp(info os.FileInfo) string {
	s, ok := info.Sys().(*syscall.Stat_t)
	if !ok || time.Since(time.Unix(s.Ctim.Unix())) < 2*time.Second {
		return ""
	}
	return fmt.Sprint(s.Dev, s.Ino, s.Size, s.Mtim, s.Ctim)
}
