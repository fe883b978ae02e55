// Package release holds the version that the host and the bundled plugins share.
package release

// Version is Krigo's version.
const Version = "0.1.0"
