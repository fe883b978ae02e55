package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
	"github.com/krigo-risk/krigo/internal/scaffold"
)

func pluginCommand() *cobra.Command {
	return group("plugin", "Write, test and inspect plugins",
		pluginNewCommand(), pluginTestCommand(), pluginListCommand(), pluginDescribeCommand())
}

func pluginNewCommand() *cobra.Command {
	command := &cobra.Command{
		Use:       "new data|scenarios|pricer|surrogate|measure NAME",
		Short:     "Write a working plugin, with a test and a workflow, in a new folder",
		Args:      cobra.ExactArgs(2),
		ValidArgs: scaffold.Kinds,
	}
	python := command.Flags().Bool("python", false, "write it in Python, and not in Go")
	dir := command.Flags().String("dir", "", "the `FOLDER` to write (default NAME)")
	command.RunE = func(command *cobra.Command, args []string) error {
		use, _ := core.LookUpName(command.Context(), ".", args[1], core.Options{}) // a damaged lock is no obstacle
		if use == core.NameTaken {
			return usageError("a component, a product or a plugin is named %q already. Choose another name.", args[1])
		}
		next, err := scaffold.Plugin(command.Context(), cmp.Or(*dir, args[1]), args[0], args[1], *python)
		if err != nil {
			return usageError("%v", err)
		}
		if use == core.NameBundled {
			command.PrintErrf("A bundled component or product is named %q too. "+
				"Of two of the same kind, yours takes precedence.\n", args[1])
		}
		_, err = fmt.Fprint(command.OutOrStdout(), next)
		return err
	}
	return command
}

func pluginTestCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "test PATH",
		Short: "Hold the plugin at a path to what the host relies on",
		Args:  cobra.ExactArgs(1),
	}
	var env []string
	envFlag(command, &env)
	command.RunE = func(command *cobra.Command, args []string) error {
		passed, err := core.TestPlugin(command.Context(), command.OutOrStdout(), args[0], env, core.Options{})
		if !passed && err == nil {
			return exitError{code: failed}
		}
		return err
	}
	return command
}

func pluginListCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "list",
		Short: "Show the plugins that are found, what they serve, and why any is skipped",
		Args:  cobra.NoArgs,
	}
	options := pluginFlags(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		return core.ListPlugins(command.Context(), command.OutOrStdout(), ".", *options)
	}
	return command
}

func pluginDescribeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "describe [NAME...]",
		Short: "Show the settings, terms and outputs of components, by their name or their product's or plugin's",
	}
	options := pluginFlags(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		return core.Describe(command.Context(), command.OutOrStdout(), ".", args, *options)
	}
	return command
}
