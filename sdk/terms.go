package sdk

import (
	"reflect"
	"sync"
	"time"
)

// termsDecoder decodes a product's terms. They come with every batch, and cost more to decode
// than a closed form does to price, so it remembers them.
type termsDecoder[T any] struct {
	mutex sync.RWMutex
	known map[string]*T // nil if a pricer could change them through its copy
}

func newTermsDecoder[T any]() *termsDecoder[T] {
	if flat(reflect.TypeFor[T]()) {
		return &termsDecoder[T]{known: map[string]*T{}}
	}
	return &termsDecoder[T]{}
}

// flat reports whether a copy of a value shares nothing with it that can change.
func flat(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || t == reflect.TypeFor[time.Time]() {
		return t.Kind() != reflect.Slice && t.Kind() != reflect.Map && t.Kind() != reflect.Pointer
	}
	for field := range t.Fields() {
		if !flat(field.Type) {
			return false
		}
	}
	return true
}

func (d *termsDecoder[T]) decode(data []byte) (T, error) {
	const most = 1 << 17
	d.mutex.RLock()
	known, ok := d.known[string(data)]
	d.mutex.RUnlock()
	if ok {
		return *known, nil
	}
	var terms T
	if err := offline.Unmarshal(data, &terms); err != nil {
		return terms, err
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.known != nil && len(d.known) < most {
		d.known[string(data)] = &terms
	}
	return terms, nil
}
