package host

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/krigo-risk/krigo/internal/wire"
)

// process runs a plugin on go-plugin's behalf. Unlike go-plugin's own runner it ends the
// whole process group, never waits on pipes that a grandchild holds, and shows go-plugin
// nothing but the handshake, since other output can make its log parser panic.
type process struct {
	path   string
	cmd    *exec.Cmd
	output output

	handshake *io.PipeReader
	started   chan struct{}
	exited    chan struct{} // closed once the process is gone and its output is in
	exitErr   error
}

func newProcess(path string) *process {
	return &process{path: path, started: make(chan struct{}), exited: make(chan struct{})}
}

// prepare takes the variables that go-plugin wants the plugin to have.
func (p *process) prepare(variables []string) {
	p.cmd = exec.Command(p.path) //nolint:noctx // it must outlive the call that starts it
	p.cmd.Env = append(append(os.Environ(), variables...), wire.LifelineVariable+"=stdin")
	p.cmd.SysProcAttr = processAttributes()
	p.cmd.WaitDelay = 200 * time.Millisecond
}

func (p *process) Start(context.Context) error {
	// The write end stays open until Wait returns, or until this program dies.
	if _, err := p.cmd.StdinPipe(); err != nil {
		return err
	}
	stdout, stdoutWriter := io.Pipe()
	handshake, handshakeWriter := io.Pipe()
	p.cmd.Stdout, p.cmd.Stderr, p.handshake = stdoutWriter, &p.output, handshake

	failure := make(chan error)
	go func() {
		// The parent-death signal fires when the starting thread ends, so that thread waits.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := p.cmd.Start()
		if err != nil {
			failure <- err
			return
		}
		close(p.started)
		failure <- nil
		var reading sync.WaitGroup
		reading.Go(func() { p.readStdout(stdout, handshakeWriter) })
		p.exitErr = p.cmd.Wait()
		killGroup(p.cmd.Process)
		_ = stdoutWriter.Close()
		reading.Wait()
		close(p.exited)
	}()
	return <-failure
}

func (p *process) readStdout(stdout io.Reader, handshake *io.PipeWriter) {
	lines := bufio.NewReaderSize(stdout, 16<<10)
	first, _ := lines.ReadSlice('\n')
	fields := strings.Split(strings.TrimSpace(string(first)), "|")
	if len(fields) < 5 {
		_, _ = p.output.Write(first)
	} else if !needsTLS {
		fields = fields[:5] // a sixth, the certificate, can make go-plugin panic
	}
	_, _ = io.WriteString(handshake, strings.Join(fields, "|")+"\n")
	_ = handshake.Close()
	_, _ = io.Copy(&p.output, lines)
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
	}
	select {
	case <-p.started:
		return true
	default:
		return false
	}
}

// endsWithin reports whether the process is gone, waiting for that as long as given.
func (p *process) endsWithin(wait time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(wait):
		return false
	}
}

func (p *process) Kill(context.Context) error {
	if p.running() {
		killGroup(p.cmd.Process)
	}
	return nil
}

func (p *process) Wait(context.Context) error {
	<-p.exited
	return p.exitErr
}

func (p *process) ID() string {
	select {
	case <-p.started:
		return strconv.Itoa(p.cmd.Process.Pid)
	default:
		return ""
	}
}

func (p *process) Name() string                  { return p.path }
func (p *process) Stdout() io.ReadCloser         { return p.handshake }
func (*process) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (*process) Diagnose(context.Context) string { return "" }

func (*process) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (*process) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
