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
	"sync/atomic"
	"time"
)

// handshakeFields is how many a handshake has without a certificate: CORE|PROTOCOL|NETWORK|ADDRESS|grpc.
const handshakeFields = 5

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
	first     atomic.Value // its first line
}

func newProcess(path string) *process {
	p := &process{path: path, started: make(chan struct{}), exited: make(chan struct{})}
	p.output.onFlood = func() { _ = p.Kill(context.Background()) }
	return p
}

// prepare takes the plugin's environment and, if it was checked, its open file and a private folder.
func (p *process) prepare(env []string, checked *os.File, dir string) {
	p.cmd = exec.Command(p.path) //nolint:noctx // it must outlive the call that starts it
	p.cmd.Env = env
	p.cmd.SysProcAttr = processAttributes()
	p.cmd.WaitDelay = 200 * time.Millisecond // for pipes that a grandchild holds open
	if checked == nil {
		return
	}
	if pinned := pin(checked, dir); pinned != "" {
		p.cmd.Path = pinned
		p.cmd.ExtraFiles = []*os.File{checked}
	}
}

// Start implements go-plugin's Runner, as do the other exported methods.
func (p *process) Start(context.Context) error {
	// The write end stays open until Wait returns, or until this program dies.
	if _, err := p.cmd.StdinPipe(); err != nil {
		return err
	}
	stdout, stdoutWriter := io.Pipe()
	handshake, handshakeWriter := io.Pipe()
	p.cmd.Stdout = stdoutWriter
	p.cmd.Stderr = &p.output
	p.handshake = handshake

	failure := make(chan error)
	go func() {
		// The parent-death signal fires when the starting thread ends, so that thread waits.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := p.cmd.Start()
		if p.cmd.Path != p.path { // the link that pin made has done its job
			_ = os.Remove(p.cmd.Path)
		}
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

// readStdout passes the first line on as the handshake, and keeps the rest as output.
func (p *process) readStdout(stdout io.Reader, handshake *io.PipeWriter) {
	lines := bufio.NewReaderSize(stdout, 16<<10)
	first, _ := lines.ReadSlice('\n')
	p.first.Store(strings.TrimSpace(string(first)))
	fields := strings.Split(strings.TrimSpace(string(first)), "|")
	if len(fields) < handshakeFields {
		_, _ = p.output.Write(first)
	} else if !needsTLS {
		fields = fields[:handshakeFields] // a sixth, the certificate, can make go-plugin panic
	}
	go func() { // go-plugin may have given up on reading it
		_, _ = io.WriteString(handshake, strings.Join(fields, "|")+"\n")
		_ = handshake.Close()
	}()
	_, _ = io.Copy(&p.output, lines)
}

func (p *process) firstLine() string {
	line, _ := p.first.Load().(string)
	return line
}

func closed(c chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func (p *process) ended() bool   { return closed(p.exited) }
func (p *process) running() bool { return closed(p.started) && !p.ended() }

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
	if !closed(p.started) {
		return ""
	}
	return strconv.Itoa(p.cmd.Process.Pid)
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
