package host

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Plugin is a program, and the processes that run it. Its exported fields are set before it starts.
type Plugin struct {
	Path    string
	Bundled bool          // whether it comes with Krigo, and so gives way to a third party
	Env     []string      // NAME=VALUE, besides the few variables that all plugins get
	Secret  bool          // whether Env holds a sensitive value
	Timeout time.Duration // of one call; 0 for none
	Locked  string        // the sum that its file must have whenever it is run, if any

	Components  []*Component
	Fingerprint string
	Files       []File // that it depends on, in the order in which it declares them

	lockedFiles []File // those that the lock lists, which are checked whenever it is run

	socket  string      // if it is attached
	file    os.FileInfo // as it was at the start
	sumOnce sync.Once
	sum     string // of the program, in hexadecimal

	slots []*processSlot    // all of them
	pool  chan *processSlot // the free ones, at which single-threaded components take turns
	spare chan *processSlot // one more, at which calls that have seen a crash take turns
}

// attached reports whether the plugin was started by hand, as under a debugger.
func (p *Plugin) attached() bool { return p.socket != "" }

// Name returns the plugin's name, as workflows and lock files give it.
func (p *Plugin) Name() string { return wire.PluginName(p.Path) }

// String returns the program's file name.
func (p *Plugin) String() string { return filepath.Base(p.Path) }

// Start runs the program and asks what it serves. Even if it fails, the caller must Stop the plugin.
func (p *Plugin) Start(ctx context.Context) error {
	copies := runtime.GOMAXPROCS(0)
	p.file, _ = os.Stat(p.Path) // if it is gone, starting it says so
	if p.attached() {
		copies, p.Timeout = 1, 0 // it may be at a breakpoint
	}
	p.makeSlots(copies)

	started := time.Now()
	var description wire.DescribeResponse
	task := Task{
		Plugin: p, Who: "describe itself", Method: wire.PluginService_Describe_FullMethodName,
		Request: &wire.DescribeRequest{}, Response: &description,
	}
	if err := (Local{}).Execute(ctx, task); err != nil {
		return err
	}
	for _, c := range description.GetComponents() {
		if err := schema.VerifyComponent(c); err != nil {
			return fmt.Errorf("the plugin %s describes its %s %q wrongly: %w", p, c.GetKind(), c.GetName(), err)
		}
		p.Components = append(p.Components, &Component{c, p})
	}
	p.Fingerprint = description.GetFingerprint()
	if p.attached() {
		return nil // it has no folder, and is neither cached nor locked
	}
	return p.learnFiles(description.GetFiles(), started)
}

// Stop ends all of the plugin's processes.
func (p *Plugin) Stop() {
	var stopping sync.WaitGroup
	for _, slot := range p.slots {
		stopping.Go(slot.stop)
	}
	stopping.Wait()
}

// Client returns the service of one process, unsupervised, and a function that gives the end of its output.
func (p *Plugin) Client(ctx context.Context) (wire.PluginServiceClient, func() string, error) {
	c, err := p.sharedSlot().connection(ctx)
	if err != nil {
		return nil, nil, err
	}
	return wire.NewPluginServiceClient(c.conn), c.process.output.quote, nil
}
