package cluster

import (
	"context"
	"encoding/json"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

// maxSlots bounds what a run believes of one worker.
const maxSlots = 1024

// workerInfo is what a worker answers when a run asks who is there.
type workerInfo struct {
	ID      string   `json:"id"`
	Slots   int      `json:"slots"`
	Plugins []string `json:"plugins"` // their identities
}

// roster is the workers that have lately answered. It assigns nothing: it only tells a run how many tasks
// to queue at once, and that nobody will take them.
type roster struct {
	mutex      sync.Mutex
	began      time.Time
	workers    map[string]lastAnswer // by the worker's ID
	lastServed map[string]time.Time  // by the plugin's identity
}

type lastAnswer struct {
	slots int
	at    time.Time
}

// startRoster asks for workers every heartbeat, until the context ends.
func startRoster(ctx context.Context, conn *nats.Conn) (*roster, error) {
	r := &roster{began: time.Now(), workers: map[string]lastAnswer{}, lastServed: map[string]time.Time{}}
	inbox := conn.NewInbox()
	_, err := conn.Subscribe(inbox, r.record)
	go func() {
		for {
			_ = conn.PublishRequest(rosterSubject, inbox, nil) // silence is an answer too
			if !pause(ctx, heartbeat) {
				return
			}
		}
	}()
	return r, err
}

func (r *roster) record(answer *nats.Msg) {
	var info workerInfo
	if err := json.Unmarshal(answer.Data, &info); err != nil {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.workers[info.ID] = lastAnswer{slots: min(max(info.Slots, 0), maxSlots), at: time.Now()}
	for _, identity := range info.Plugins {
		r.lastServed[identity] = time.Now()
	}
}

// awaitFirstAnswers gives nearby workers time to answer, so that the first batches are cut to fit them.
func (r *roster) awaitFirstAnswers() { time.Sleep(time.Until(r.began.Add(heartbeat / 40))) }

// count returns the live workers, and their slots in all.
func (r *roster) count() (workers, slots int) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for _, answer := range r.workers {
		if time.Since(answer.at) < ackWait {
			workers++
			slots += answer.slots
		}
	}
	return workers, slots
}

// lacks reports whether no worker with a plugin has come soon after the start, or none is left.
func (r *roster) lacks(identity string) bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if last, ever := r.lastServed[identity]; ever {
		return time.Since(last) > maxOutage
	}
	return time.Since(r.began) > 2*ackWait
}
