package main

import (
	"fmt"
	"os"

	"github.com/krigo-risk/krigo/core"
)

// The exit codes.
const (
	done        = 0
	failed      = 1
	invalid     = 2 // the command line, the workflow or an input
	checkFailed = 3
)

// exitError ends a command that did its work, and found something that a script should know of.
type exitError struct {
	code     int
	messages []string
}

func (e exitError) Error() string { return fmt.Sprint(e.messages) }

// usageError returns the error of a command line that cannot be obeyed.
func usageError(format string, args ...any) error {
	return exitError{invalid, []string{fmt.Sprintf(format, args...)}}
}

// printError prints an error and returns its exit code. Of several, the lowest is the most serious.
func printError(err error) (code int) {
	var messages []string
	switch e := err.(type) { //nolint:errorlint // each of some joined errors is printed on its own
	case nil:
		return done
	case interface{ Unwrap() []error }:
		code = checkFailed
		for _, err := range e.Unwrap() {
			code = min(code, printError(err))
		}
	case exitError:
		code, messages = e.code, e.messages
	case *core.InvalidError:
		code = invalid
		for _, problem := range e.Problems {
			messages = append(messages, problem.WithSnippet())
		}
	default:
		code, messages = failed, []string{err.Error()}
	}
	for _, message := range messages {
		fmt.Fprintln(os.Stderr, paint(red, "Error:"), message)
	}
	return code
}
