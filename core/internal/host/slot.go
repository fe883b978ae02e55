package host

import (
	"context"
	"sync"
)

// makeSlots gives the plugin a pool of so many process slots, and a spare one.
func (p *Plugin) makeSlots(copies int) {
	p.pool = make(chan *processSlot, copies)
	for range copies {
		slot := &processSlot{plugin: p}
		p.slots = append(p.slots, slot)
		p.pool <- slot
	}
	spare := &processSlot{plugin: p}
	p.slots = append(p.slots, spare)
	p.spare = make(chan *processSlot, 1)
	p.spare <- spare
}

// sharedSlot returns the slot of all the calls that need no process to themselves.
func (p *Plugin) sharedSlot() *processSlot { return p.slots[0] }

// processSlot is a place for one process, which is started when it is first needed and after it has died.
type processSlot struct {
	plugin  *Plugin
	mutex   sync.Mutex
	current *connection
}

// connection returns the slot's process, which it starts if there is no live one.
func (s *processSlot) connection(ctx context.Context) (*connection, error) {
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

func (s *processSlot) stop() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.current != nil {
		s.current.close()
	}
}

// lastOutput returns the end of what the plugin's processes have printed, for a message.
func (p *Plugin) lastOutput() string {
	var all output
	for _, s := range p.slots {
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
