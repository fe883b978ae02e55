//go:build integration && linux

package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nkeys"
)

func TestClusterCredentials(t *testing.T) {
	p := clusterPrograms(t)
	want := p.local(t, mixed).figures()
	authority, key := certificate(t)

	t.Run("a password over TLS", func(t *testing.T) {
		f := p.farm(t, fmt.Sprintf("tls { cert_file: %q, key_file: %q }\nauthorization { user: ann, password: hunter2 }", authority, key))
		as := func(password string) []string {
			return []string{"--cluster-ca", authority, "--cluster", "tls://ann:" + password + "@" + f.address}
		}
		worker, right, wrong, malformed := f.worker(as("hunter2")...), f.run(mixed, as("hunter2")...), f.run(mixed, as("hunter3")...), f.run(mixed, as("hunter%")...)
		right.gives(want)
		wrong.failsWith("Authorization Violation")
		malformed.failsWith("the address is malformed")
		f.run(mixed, as("hunter2")[2:]...).failsWith("certificate signed by unknown authority")
		wantHidden(t, "hunter", worker, right, wrong, malformed)
	})

	t.Run("a client certificate", func(t *testing.T) {
		f := p.farm(t, fmt.Sprintf("tls { cert_file: %[1]q, key_file: %[2]q, ca_file: %[1]q, verify: true }", authority, key))
		as := func(certificate, key string) []string {
			return []string{"--cluster-ca", authority, "--cluster-cert", certificate, "--cluster-key", key}
		}
		f.worker(as(authority, key)...)
		f.run(mixed, as(authority, key)...).gives(want)
		f.run(mixed, as(certificate(t))...).failsWith("cannot connect")
		f.run(mixed, "--cluster-ca", authority).failsWith("cannot connect")
	})

	t.Run("a credentials file", func(t *testing.T) {
		config, known, seed := operator(t)
		_, foreign, foreignSeed := operator(t)
		f := p.farm(t, config)
		worker, right, wrong := f.worker("--cluster-creds", known), f.run(mixed, "--cluster-creds", known), f.run(mixed, "--cluster-creds", foreign)
		right.gives(want)
		wrong.failsWith("Authorization Violation")
		f.run(mixed, "--cluster-creds", "absent.creds").failsWith("absent.creds")
		wantHidden(t, seed, worker, right)
		wantHidden(t, foreignSeed, wrong)
	})
}

func wantHidden(t *testing.T, secret string, jobs ...*job) {
	t.Helper()
	for _, j := range jobs {
		if strings.Contains(j.stdout.String()+j.stderr.String(), secret) {
			t.Errorf("%v shows its secret", j.Args)
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// certificate writes one for 127.0.0.1 that is its own authority, and its key.
func certificate(t *testing.T) (certificate, key string) {
	_, private, _ := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	write := func(kind string, data []byte) string {
		return writeFile(t, t.TempDir(), "file.pem", pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data}))
	}
	return write("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, private.Public(), private))),
		write("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(private)))
}

// operator returns the configuration of a server with one account, the credentials file of its user, and the secret in that.
func operator(t *testing.T) (config, credentials, seed string) {
	owner, system, account, user := must(nkeys.CreateOperator()), must(nkeys.CreateAccount()), must(nkeys.CreateAccount()), must(nkeys.CreateUser())
	public := func(pair nkeys.KeyPair) string { return must(pair.PublicKey()) }
	claims := jwt.NewAccountClaims(public(account))
	claims.Limits.JetStreamLimits = jwt.JetStreamLimits{DiskStorage: jwt.NoLimit, MemoryStorage: jwt.NoLimit}
	config = fmt.Sprintf("operator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload { %[2]s: %[3]q, %[4]s: %[5]q }",
		must(jwt.NewOperatorClaims(public(owner)).Encode(owner)),
		public(system), must(jwt.NewAccountClaims(public(system)).Encode(owner)), public(account), must(claims.Encode(owner)))
	file := must(jwt.FormatUserConfig(must(jwt.NewUserClaims(public(user)).Encode(account)), must(user.Seed())))
	return config, writeFile(t, t.TempDir(), "user.creds", file), string(must(user.Seed()))
}
