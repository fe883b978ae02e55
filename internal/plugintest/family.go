package plugintest

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Children returns the ids of a process's children, on Linux.
func Children(parent int) (pids []int) {
	lists, _ := filepath.Glob("/proc/" + strconv.Itoa(parent) + "/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list) // a thread may have ended
		for id := range strings.FieldsSeq(string(children)) {
			pid, _ := strconv.Atoi(id)
			pids = append(pids, pid)
		}
	}
	return pids
}
