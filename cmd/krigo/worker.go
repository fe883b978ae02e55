package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
)

func workerCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "worker --cluster URL",
		Short: "Price and fit for the runs on a cluster, until interrupted",
		Long: `Price and fit for the runs on a cluster, until interrupted. A worker uses its own plugins, and is
given only tasks for the very same files and variables. It obeys a krigo.lock in the current folder.`,
		Args: cobra.ExactArgs(0), // which, unlike NoArgs, repeats no password
	}
	options := pluginFlags(command)
	var worker core.Worker
	worker.Ready = func(plugins []string) { command.PrintErrln("Ready with", strings.Join(plugins, ", ")) }
	clusterFlags(command, &options.Cluster)
	envFlag(command, &worker.Env)
	command.Flags().IntVar(&worker.Slots, "slots", 0, "work on `N` tasks at once (default one for each core)")
	command.RunE = func(command *cobra.Command, _ []string) error {
		if options.Cluster.URL == "" || worker.Slots < 0 || worker.Slots > 1024 {
			return usageError("a worker needs --cluster nats://HOST, and from 1 to 1024 slots")
		}
		return core.Work(command.Context(), ".", worker, *options)
	}
	return command
}
