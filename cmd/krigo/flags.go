package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
)

// pluginFlags adds the flags of a command that starts plugins, and returns where they go.
func pluginFlags(command *cobra.Command) *core.Options {
	options := &core.Options{Warn: printWarning}
	command.Flags().StringArrayVar(&options.PluginDirs, "plugin-dir", nil,
		"look for plugins in `DIR` too (may be repeated)")
	command.Flags().DurationVar(&options.PluginTimeout, "plugin-timeout", 0,
		"end a plugin that takes longer than `TIME` over one call (default 1h)")
	_ = command.MarkFlagDirname("plugin-dir")
	return options
}

func printWarning(p core.Problem) { fmt.Fprintln(os.Stderr, paint(yellow, "Warning:"), p) }

// workflowFlags is pluginFlags for a command that reads a workflow.
func workflowFlags(command *cobra.Command) *core.Options {
	options := pluginFlags(command)
	command.Flags().StringArrayVar(&options.Vars, "var", nil, "set a variable: `NAME=VALUE` (may be repeated)")
	command.Flags().StringArrayVar(&options.VarFiles, "var-file", nil,
		"set variables from an HCL `FILE` (may be repeated)")
	command.Args = cobra.MaximumNArgs(1)
	command.ValidArgsFunction = filesEndingIn("hcl")
	return options
}

func targetFlag(command *cobra.Command, options *core.Options) {
	command.Flags().StringArrayVar(&options.Targets, "target", nil,
		"only the measure or check `NAME`, and what it needs (may be repeated)")
}

func clusterFlags(command *cobra.Command, c *core.Cluster) {
	command.Flags().StringVar(&c.URL, "cluster", "", "the `URL` of a NATS server, such as nats://host:4222")
	command.Flags().StringVar(&c.Credentials, "cluster-creds", "", "a NATS credentials `FILE`")
	command.Flags().StringVar(&c.CA, "cluster-ca", "", "use TLS, and trust the authority in `FILE`")
	command.Flags().StringVar(&c.Certificate, "cluster-cert", "", "a client certificate `FILE`")
	command.Flags().StringVar(&c.Key, "cluster-key", "", "its key `FILE`")
}

func envFlag(command *cobra.Command, names *[]string) {
	command.Flags().StringArrayVar(names, "inherit-env", nil,
		"give plugins the environment variable `NAME` too (may be repeated)")
}

func filesEndingIn(extension string) cobra.CompletionFunc {
	return cobra.FixedCompletions([]string{extension}, cobra.ShellCompDirectiveFilterFileExt)
}

// pathOrHere returns a command's optional path, which is by default the current folder.
func pathOrHere(args []string) string {
	if len(args) == 0 {
		return "."
	}
	return args[0]
}
