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
	options := workflowFlags(command)
	flags := command.Flags()
	targetFlag(command, options)
	clusterFlags(command, &options.Cluster)
	var output runOutput
	flags.BoolVar(&output.asJSON, "json", false, "print the whole result as JSON")
	flags.StringVar(&output.dir, "out", "", "write result.json, report.html and a CSV for each table to `DIR`")
	flags.BoolVarP(&output.quiet, "quiet", "q", false, "show no progress")
	flags.BoolVar(&options.NoCache, "no-cache", false, "neither read nor write the cache")
	_ = command.MarkFlagDirname("out")

	command.RunE = func(command *cobra.Command, args []string) error {
		if options.Cluster.URL == "" && options.Cluster != (core.Cluster{}) {
			return usageError("the flags for a cluster's credentials need --cluster")
		}
		if err := checkWritable(output.dir); err != nil {
			return err
		}
		var shown progress
		if !output.quiet {
			options.Progress = shown.update
			options.Warn = func(p core.Problem) {
				shown.clear()
				printWarning(p)
			}
		}
		result, err := core.Run(command.Context(), pathOrHere(args), *options)
		shown.clear()
		if result == nil {
			return err
		}
		return errors.Join(err, output.write(command, result)) // a partial result comes with an error
	}
	return command
}

// runOutput is where and how a run's result is written.
type runOutput struct {
	dir    string
	asJSON bool
	quiet  bool
}

// write writes a result wherever it can, and returns an error for each failure and for failed checks.
func (o runOutput) write(command *cobra.Command, result *core.Result) error {
	var folderErr, printErr, checksErr error
	if o.dir != "" {
		folderErr = result.WriteFolder(o.dir)
	}
	write := result.WriteText
	if o.asJSON {
		write = result.WriteJSON
	}
	if err := write(command.OutOrStdout()); err != nil {
		printErr = fmt.Errorf("the result could not be written: %w", err)
	}
	if computed, cached := result.FromCache(); cached && !o.quiet {
		command.PrintErrf("This result came from the cache: it was computed on %s. "+
			"To compute it again, run with --no-cache.\n", computed.Format("2006-01-02 at 15:04 MST"))
	}
	if o.dir != "" && folderErr == nil && !o.quiet {
		command.PrintErrln("The report is", filepath.Join(o.dir, "report.html"))
	}
	if failures := result.FailedChecks(); len(failures) > 0 {
		checksErr = exitError{checkFailed, failures}
	}
	return errors.Join(folderErr, printErr, checksErr)
}

// checkWritable finds out before a long run that its results would have nowhere to go.
func checkWritable(dir string) error {
	if dir == "" {
		return nil
	}
	probe, err := os.CreateTemp(nearestExisting(dir), ".draft-")
	if err != nil {
		return usageError("--out %s cannot be written to: %v", dir, errors.Unwrap(err))
	}
	probe.Close()
	return os.Remove(probe.Name())
}

// nearestExisting returns a path if it exists, and otherwise the nearest of its parents that does.
func nearestExisting(path string) string {
	for {
		_, err := os.Stat(path)
		parent := filepath.Dir(path)
		if !errors.Is(err, os.ErrNotExist) || parent == path {
			return path
		}
		path = parent
	}
}
