package cluster

import (
	"context"
	"encoding/json"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

// presence is a worker's answer to a roll call.
type presence struct {
	ID      string   `json:"id"`
	Slots   int      `json:"slots"`
	Plugins []string `json:"plugins"` // their identities
}

// roll is who has lately answered. It assigns nothing: it only tells a run how many tasks to queue
// at once, and that nobody will take them.
type roll struct {
	mutex   sync.Mutex
	began   time.Time
	present map[string]attendance // by worker
	served  map[string]time.Time  // by plugin
}

type attendance struct {
	slots int
	at    time.Time
}

// callRoll asks for workers every heartbeat, until the context ends.
func callRoll(ctx context.Context, conn *nats.Conn) (*roll, error) {
	r, inbox := &roll{began: time.Now(), present: map[string]attendance{}, served: map[string]time.Time{}}, conn.NewInbox()
	_, err := conn.Subscribe(inbox, func(m *nats.Msg) {
		var p presence
		if json.Unmarshal(m.Data, &p) != nil {
			return
		}
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.present[p.ID] = attendance{min(max(p.Slots, 0), 1024), time.Now()}
		for _, sum := range p.Plugins {
			r.served[sum] = time.Now()
		}
	})
	go func() {
		for live := true; live; live = pause(ctx, heartbeat) {
			_ = conn.PublishRequest(rollCall, inbox, nil) // silence is an answer too
		}
	}()
	return r, err
}

// settle waits for the answers to the first call.
func (r *roll) settle() { time.Sleep(time.Until(r.began.Add(heartbeat / 40))) }

func (r *roll) count() (workers, slots int) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for _, a := range r.present {
		if time.Since(a.at) < ackWait {
			workers, slots = workers+1, slots+a.slots
		}
	}
	return workers, slots
}

// misses reports whether no worker with a plugin has come soon after the start, or none is left.
func (r *roll) misses(plugin string) bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if last, ever := r.served[plugin]; ever {
		return time.Since(last) > patience
	}
	return time.Since(r.began) > 2*ackWait
}
