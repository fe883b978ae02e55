package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
)

func reportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:               "report RESULT",
		Short:             "Draw the report of a result.json again",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: filesEndingIn("json"),
	}
	out := command.Flags().String("out", "", "the `FILE` to write (default report.html, beside the result)")
	command.RunE = func(command *cobra.Command, args []string) error {
		source := resultPath(args[0])
		result, err := core.ReadResult(source)
		if err != nil {
			return err
		}
		path := cmp.Or(*out, filepath.Join(filepath.Dir(source), "report.html"))
		target, err := os.Stat(path)
		exists := err == nil
		original, _ := os.Stat(source) // it has just been read
		switch {
		case exists && target.IsDir():
			path = filepath.Join(path, "report.html")
		case exists && os.SameFile(target, original):
			return usageError("--out %s is the result itself", path)
		}
		if err := result.WriteReport(path); err != nil {
			return err
		}
		_, err = fmt.Fprintln(command.OutOrStdout(), "The report is", path)
		return err
	}
	return command
}

// resultPath lets a run's folder stand for its result.
func resultPath(path string) string {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return filepath.Join(path, "result.json")
	}
	return path
}
