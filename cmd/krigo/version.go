package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/wire"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(command.OutOrStdout(), "krigo %s (plugin protocol %d, %s, %s/%s)\n",
				release.Version, wire.Handshake.ProtocolVersion, runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return err
		},
	}
}
