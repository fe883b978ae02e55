package cluster

import (
	"errors"
	"fmt"

	"github.com/krigo-risk/krigo/core/internal/host"
)

// errorKind names the kind of an error, so that it means the same to the run as a local one would.
func errorKind(err error) string {
	if _, ok := errors.AsType[host.InputError](err); ok {
		return "input"
	}
	if _, ok := errors.AsType[*host.Crash](err); ok {
		return "crash"
	}
	if errors.Is(err, errors.ErrUnsupported) {
		return "unsupported"
	}
	return "other"
}

// errorOfKind is the inverse of errorKind.
func errorOfKind(kind, message string) error {
	switch kind {
	case "input":
		return host.InputError{Cause: errors.New(message)}
	case "crash":
		return &host.Crash{Message: message}
	case "unsupported":
		return fmt.Errorf("%w: %s", errors.ErrUnsupported, message)
	}
	return errors.New(message)
}
