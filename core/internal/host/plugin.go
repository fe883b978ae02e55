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

	socket string      // if it is attached
	file   os.FileInfo // as it was at the start
	sum    struct {
		sync.Once
		hex string
	}

	// Calls share the first seat. Single-threaded components take turns at all of pool, and
	// a call that has seen a crash takes turns at spare.
	seats       []*seat
	pool, spare chan *seat
}

// Name returns the plugin's name, as workflows and lock files give it.
func (p *Plugin) Name() string { return wire.PluginName(p.Path) }

// String returns the program's file name.
func (p *Plugin) String() string { return filepath.Base(p.Path) }

// Start runs the program and asks what it serves. Even if it fails, the caller must Stop the plugin.
func (p *Plugin) Start(ctx context.Context) error {
	copies := runtime.GOMAXPROCS(0)
	p.file, _ = os.Stat(p.Path) // if it is gone, starting it says so
	if p.socket != "" {
		copies, p.Timeout = 1, 0 // it may be at a breakpoint
	}
	p.pool, p.spare = make(chan *seat, copies), make(chan *seat, 1)
	for i := range copies + 1 {
		if p.seats = append(p.seats, &seat{plugin: p}); i < copies {
			p.pool <- p.seats[i]
		}
	}
	p.spare <- p.seats[copies]

	started := time.Now()
	var description wire.DescribeResponse
	task := Task{Plugin: p, Who: "describe itself", Method: wire.PluginService_Describe_FullMethodName, Request: &wire.DescribeRequest{}, Response: &description}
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
	if p.socket != "" {
		return nil // it has no folder, and is neither cached nor locked
	}
	return p.learnFiles(description.GetFiles(), started)
}

// Stop ends all of the plugin's processes.
func (p *Plugin) Stop() {
	var stopping sync.WaitGroup
	for _, s := range p.seats {
		stopping.Go(s.vacate)
	}
	stopping.Wait()
}

// Client returns the service of one process, unsupervised, and a function that gives the end of its output.
func (p *Plugin) Client(ctx context.Context) (wire.PluginServiceClient, func() string, error) {
	c, err := p.seats[0].connection(ctx)
	if err != nil {
		return nil, nil, err
	}
	return wire.NewPluginServiceClient(c.conn), c.process.output.quote, nil
}

// seat is a place for one process, which is started when it is first needed and after it has died.
type seat struct {
	plugin  *Plugin
	mutex   sync.Mutex
	current *connection
}

func (s *seat) connection(ctx context.Context) (*connection, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.current != nil && !s.current.process.ended() {
		return s.current, nil
	}
	if s.current != nil {
		s.current.close()
	}
	var err error
	s.current, err = connect(ctx, s.plugin)
	return s.current, err
}

func (s *seat) vacate() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.current != nil {
		s.current.close()
	}
}

// lastOutput returns the end of what the plugin's processes have printed, for a message.
func (p *Plugin) lastOutput() string {
	var all output
	for _, s := range p.seats {
		s.mutex.Lock()
		if s.current != nil {
			all.tail = append(all.tail, s.current.process.output.last()...)
		}
		s.mutex.Unlock()
	}
	if len(all.tail) == 0 {
		return ""
	}
	return all.quote()
}
