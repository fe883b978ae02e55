package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
)

func runCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "run [PATH]",
		Short: "Run the workflow in a file or a folder",
		Long: `Run the workflow in a .hcl file, or in a folder of them: by default, the current one.
Results go to standard output, and messages to standard error.

Exit codes: 0 done, 1 the run failed, 2 the workflow or an input is invalid, 3 a check failed.`,
	}
	options, flags := workflowFlags(command), command.Flags()
	targetFlag(command, options)
	clusterFlags(command, &options.Cluster)
	asJSON := flags.Bool("json", false, "print the whole result as JSON")
	out := flags.String("out", "", "write result.json, report.html and a CSV for each table to `DIR`")
	quiet := flags.BoolP("quiet", "q", false, "show no progress")
	flags.BoolVar(&options.NoCache, "no-cache", false, "neither read nor write the cache")
	_ = command.MarkFlagDirname("out")

	command.RunE = func(command *cobra.Command, args []string) error {
		if options.Cluster.URL == "" && options.Cluster != (core.Cluster{}) {
			return misuse("the flags for a cluster's credentials need --cluster")
		}
		if err := checkWritable(*out); err != nil {
			return err
		}
		var shown progress
		if warn := options.Warn; !*quiet {
			options.Progress, options.Warn = shown.update, func(p core.Problem) { shown.clear(); warn(p) }
		}
		result, err := core.Run(command.Context(), pathOrHere(args), *options)
		if shown.clear(); result == nil {
			return err
		}
		if *out != "" {
			failure := result.WriteFolder(*out)
			if err = errors.Join(err, failure); failure == nil && !*quiet {
				defer command.PrintErrln("The report is", filepath.Join(*out, "report.html"))
			}
		}
		write := result.WriteText
		if *asJSON {
			write = result.WriteJSON
		}
		if failure := write(command.OutOrStdout()); failure != nil {
			err = errors.Join(err, fmt.Errorf("the result could not be written: %w", failure))
		}
		if computed, cached := result.FromCache(); cached && !*quiet {
			command.PrintErrf("This result came from the cache: it was computed on %s. "+
				"To compute it again, run with --no-cache.\n", computed.Format("2006-01-02 at 15:04 MST"))
		}
		if failures := result.FailedChecks(); len(failures) > 0 {
			err = errors.Join(err, verdict{checkFailed, failures})
		}
		return err
	}
	return command
}

// checkWritable finds out before a long run that its results would have nowhere to go.
func checkWritable(dir string) error {
	if dir == "" {
		return nil
	}
	nearest := dir
	for _, err := os.Stat(nearest); errors.Is(err, os.ErrNotExist) && nearest != filepath.Dir(nearest); _, err = os.Stat(nearest) {
		nearest = filepath.Dir(nearest)
	}
	probe, err := os.CreateTemp(nearest, ".draft-")
	if err != nil {
		return misuse("--out %s cannot be written to: %v", dir, errors.Unwrap(err))
	}
	probe.Close()
	return os.Remove(probe.Name())
}
