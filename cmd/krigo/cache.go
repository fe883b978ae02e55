package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
)

func cacheCommand() *cobra.Command {
	info := &cobra.Command{Use: "info", Short: "Show where the cache is, and its size", Args: cobra.NoArgs}
	info.RunE = func(command *cobra.Command, _ []string) error {
		c, err := core.InspectCache()
		if err != nil {
			return err
		}
		const megabyte = 1e6
		_, err = fmt.Fprintf(command.OutOrStdout(), "%s: %d entries, %.1f MB of at most %g MB\n",
			c.Dir, c.Entries, float64(c.Bytes)/megabyte, float64(c.Limit)/megabyte)
		return err
	}
	clean := &cobra.Command{Use: "clean", Short: "Remove every entry", Args: cobra.NoArgs}
	clean.RunE = func(command *cobra.Command, args []string) error {
		if err := core.CleanCache(); err != nil {
			return err
		}
		return info.RunE(command, args)
	}
	return group("cache", "Look at or empty the cache of prices and fits", info, clean)
}
