package sdk

import (
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/hashicorp/go-plugin"

	"github.com/krigo-risk/krigo/internal/wire"
)

// watchHost ends the plugin, and any children, once its host has died without doing so.
// That closes standard input, and on Linux sends SIGTERM too.
func watchHost() {
	if os.Getenv(wire.LifelineVariable) == "" {
		return
	}
	orphaned := make(chan os.Signal, 2)
	signal.Notify(orphaned, syscall.SIGTERM)
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		orphaned <- syscall.SIGTERM
	}()
	go func() {
		<-orphaned
		removeSockets(os.Getenv(plugin.EnvUnixSocketDir))
		killOwnGroup()
		os.Exit(1)
	}()
}

// removeSockets removes the folder that the host made for this plugin, if it holds nothing else.
func removeSockets(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Type() == os.ModeSocket {
			_ = os.Remove(dir + "/" + entry.Name())
		}
	}
	_ = os.Remove(dir)
}
