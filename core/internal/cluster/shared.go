package cluster

import (
	"context"
	"slices"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Many lots of trades are priced in the same states, which are most of each request. So those go to
// the bucket once, and each worker fetches them once.

// worthSharing is the size of states from which that repays the extra calls.
const worthSharing = 64 << 10

// upload is some states in the bucket, for as long as any task needs them.
type upload struct {
	states *wire.States
	users  int
	name   func() (string, error)
}

type uploads struct {
	sync.Mutex
	live []*upload
}

// share returns a request without its states, if they are large, and their name in the bucket.
// The caller must release them.
func (r *Run) share(request proto.Message) (rest proto.Message, name string, release func(), err error) {
	pricing, _ := request.(*wire.PriceRequest)
	states := pricing.GetStates()
	if proto.Size(states) < worthSharing {
		return request, "", func() {}, nil
	}
	r.uploads.Lock()
	i := slices.IndexFunc(r.uploads.live, func(u *upload) bool { return proto.Equal(u.states, states) })
	if i < 0 {
		i, r.uploads.live = len(r.uploads.live), append(r.uploads.live, &upload{states: states, name: sync.OnceValues(func() (string, error) {
			data, _ := proto.Marshal(&wire.PriceRequest{States: states}) // it is numbers, and names that the pricer gave
			return r.put(r.life, r.id, data)
		})})
	}
	u := r.uploads.live[i]
	u.users++
	r.uploads.Unlock()

	name, err = u.name()
	return &wire.PriceRequest{Pricer: pricing.GetPricer(), Market: pricing.GetMarket(), Trades: pricing.GetTrades(), ByTrade: pricing.GetByTrade()}, name, func() {
		r.uploads.Lock()
		u.users--
		last := u.users == 0
		r.uploads.live = slices.DeleteFunc(r.uploads.live, func(u *upload) bool { return u.users == 0 })
		if r.uploads.Unlock(); last {
			r.discard(r.life, r.id, name)
		}
	}, err
}

// downloads is the shared parts that a worker fetched last.
type downloads struct {
	sync.Mutex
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
	d.Lock()
	defer d.Unlock() // other slots mostly want the same
	if i := slices.Index(d.names, run+name); i >= 0 {
		return d.parts[i], nil
	}
	part, err := w.get(ctx, run, name)
	if from := max(len(d.names)-kept+1, 0); err == nil {
		d.names, d.parts = append(d.names[from:], run+name), append(d.parts[from:], part)
	}
	return part, err
}
