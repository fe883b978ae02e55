package store

import (
	"os"
	"testing"
)

func TestAnEntryOfTheFirstFormatStillOpens(t *testing.T) {
	cache := &Cache{Dir: t.TempDir()}
	if err := os.CopyFS(cache.Dir, os.DirFS("testdata/cache-1")); err != nil {
		t.Fatal(err)
	}
	if content, ok := cache.Get(Key{1, 2, 3}); !ok || string(content) != "an answer\n" {
		t.Errorf("got %q, %v", content, ok)
	}
}

func TestAnEntryIsOnlyGoodWholeAndUnderItsOwnKey(t *testing.T) {
	cache, key := &Cache{Dir: t.TempDir(), Limit: 1e6}, Key{1}
	if cache.Prepare() != nil || cache.Put(key, []byte("an answer")) != nil {
		t.Fatal("it cannot be written")
	}
	whole, _ := os.ReadFile(cache.path(key))
	opens := func(key Key, data []byte) bool {
		_ = os.WriteFile(cache.path(key), data, 0o600)
		_, ok := cache.Get(key)
		return ok
	}
	if !opens(key, whole) || opens(Key{2}, whole) {
		t.Error("it must open under its own key alone")
	}
	for i := range whole {
		flipped := append([]byte(nil), whole...)
		if flipped[i] ^= 1; opens(key, flipped) || opens(key, whole[:i]) {
			t.Errorf("it opens when damaged at byte %d", i)
		}
	}
}
