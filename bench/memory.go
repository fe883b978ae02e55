package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/internal/plugintest"
)

func memory(w *harness) ([]line, error) {
	const limit = 500
	megabytes, seconds, err := w.peakMemory("run", "--no-cache", w.write("memory.hcl", book()+shocks(100_000, proxyOf(500))))
	return []line{{
		"memory: 500 options × 100,000 scenarios by a 500-point proxy", fmt.Sprintf("%.3g s", seconds), "",
		fmt.Sprintf("%.0f MB", megabytes), fmt.Sprintf("under %d MB", limit), megabytes < limit,
	}}, err
}

// peakMemory runs a command and returns the sum of the peak resident sizes of the host and
// its plugins. They need not peak together, so this errs on the high side.
func (w *harness) peakMemory(args ...string) (megabytes, seconds float64, err error) {
	command, start := exec.CommandContext(w.ctx, "bin/krigo", args...), time.Now()
	if err := command.Start(); err != nil {
		return 0, 0, err
	}
	done, peaks := make(chan error), map[int]float64{}
	go func() { done <- command.Wait() }()
	for {
		for _, pid := range append(plugintest.Children(command.Process.Pid), command.Process.Pid) {
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
			var kilobytes float64
			if _, after, found := strings.Cut(string(status), "VmHWM:"); found {
				_, _ = fmt.Sscan(after, &kilobytes)
				peaks[pid] = kilobytes
			}
		}
		select {
		case err := <-done:
			for _, kilobytes := range peaks {
				megabytes += kilobytes * 1024 / 1e6
			}
			if err == nil && len(peaks) < 2 {
				err = fmt.Errorf("this kernel does not list a process's children")
			}
			return megabytes, time.Since(start).Seconds(), err
		case <-time.After(10 * time.Millisecond):
		}
	}
}
