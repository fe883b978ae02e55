package cluster

import (
	"context"
	"slices"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Many batches of trades are priced in the same states, which are most of each request. So those go to
// the bucket once, and each worker fetches them once.

// worthSharing is the size of states from which that repays the extra calls.
const worthSharing = 64 << 10

// upload is some states in the bucket, for as long as any task needs them.
type upload struct {
	states *wire.States
	users  int
	name   func() (string, error) // its first call uploads them
}

type uploads struct {
	mutex sync.Mutex
	live  []*upload
}

// share returns a request without its states, if they are large, and their name in the bucket.
// The caller must release them.
func (r *Run) share(request proto.Message) (rest proto.Message, name string, release func(), err error) {
	pricing, _ := request.(*wire.PriceRequest)
	states := pricing.GetStates()
	if proto.Size(states) < worthSharing {
		return request, "", func() {}, nil
	}
	u := r.acquireUpload(states)
	name, err = u.name()
	rest = &wire.PriceRequest{
		Pricer: pricing.GetPricer(), Market: pricing.GetMarket(), Trades: pricing.GetTrades(),
		ByTrade: pricing.GetByTrade(),
	}
	return rest, name, func() { r.releaseUpload(u, name) }, err
}

// acquireUpload returns the upload of some states, which is new unless another task has the same.
func (r *Run) acquireUpload(states *wire.States) *upload {
	r.uploads.mutex.Lock()
	defer r.uploads.mutex.Unlock()
	for _, u := range r.uploads.live {
		if proto.Equal(u.states, states) {
			u.users++
			return u
		}
	}
	put := func() (string, error) {
		data, _ := proto.Marshal(&wire.PriceRequest{States: states}) // it is numbers, and names that the pricer gave
		return r.server.put(r.life, r.id, data)
	}
	u := &upload{states: states, users: 1, name: sync.OnceValues(put)}
	r.uploads.live = append(r.uploads.live, u)
	return u
}

// releaseUpload removes an upload from the bucket if no other task needs it.
func (r *Run) releaseUpload(u *upload, name string) {
	r.uploads.mutex.Lock()
	u.users--
	last := u.users == 0
	r.uploads.live = slices.DeleteFunc(r.uploads.live, func(u *upload) bool { return u.users == 0 })
	r.uploads.mutex.Unlock()
	if last {
		r.server.discard(r.life, r.id, name)
	}
}

// downloads is the shared parts that a worker fetched last.
type downloads struct {
	mutex sync.Mutex
	names []string
	parts [][]byte
}

// shared returns the part of a request that is in the bucket under a name, if it has one.
func (w worker) shared(ctx context.Context, run, name string) ([]byte, error) {
	const kept = 8
	if name == "" {
		return nil, nil
	}
	d := w.downloads
	d.mutex.Lock()
	defer d.mutex.Unlock() // other slots mostly want the same
	if i := slices.Index(d.names, run+name); i >= 0 {
		return d.parts[i], nil
	}
	part, err := w.server.get(ctx, run, name)
	if err != nil {
		return nil, err
	}
	if len(d.names) == kept {
		d.names, d.parts = d.names[1:], d.parts[1:]
	}
	d.names = append(d.names, run+name)
	d.parts = append(d.parts, part)
	return part, nil
}
