// Package krigo holds the source of the SDKs, from which krigo plugin new makes a project that
// builds without a checkout. The engine's API is in package core, and the plugins' in package sdk.
package krigo

import "embed"

// SDK is the files of the Go and the Python SDK, and of all that they import from this module.
// Which files those are is no promise.
//
//go:embed go.mod go.sum LICENSE
//go:embed sdk/*.go sdk/netting/*.go sdk/rates/*.go sdk/sdktest/*.go
//go:embed sdk/python/krigo/*.py sdk/python/krigo/py.typed sdk/python/krigo/protocol.binpb
//go:embed internal/conform internal/factor internal/heap internal/loopback internal/netting
//go:embed internal/parallel internal/random internal/rates internal/roots internal/schema
//go:embed internal/stats internal/suggest internal/wire
var SDK embed.FS
