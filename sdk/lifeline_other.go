//go:build !unix

package sdk

func killOwnGroup() {}
