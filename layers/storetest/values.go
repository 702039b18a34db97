package storetest

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"
	"time"
)

const (
	longTTL  = 10 * time.Minute
	shortTTL = time.Second
	// maxLate is how long a value may outlive its ttl, in a store that counts seconds.
	maxLate = 2 * time.Second
)

// A valueStore is what the idempotency and session stores have in common.
type valueStore interface {
	Swap(ctx context.Context, key string, old, value []byte, ttl time.Duration) (bool, error)
	// create stores value if the key has none, and reports whether it did.
	create(t *trial, key string, value []byte, ttl time.Duration) bool
	// read returns nil if the key has no value.
	read(t *trial, key string) []byte
}

func valueRules[S valueStore]() []rule[S] {
	as := func(name string, check func(*trial, valueStore)) rule[S] {
		return rule[S]{name, func(t *trial, store S) { check(t, store) }}
	}
	return []rule[S]{
		as("the first value stays", firstValueStays),
		as("Swap needs the old value", swapNeedsOld),
		as("Swap to nil removes the key", swapRemoves),
		as("an empty value is not nil", emptyIsNotNil),
		as("values are kept byte for byte", valuesAreOpaque),
		as("values are copied", valuesAreCopied),
		as("keys are distinct", valueKeysAreDistinct),
		as("a value expires after its ttl", valueExpires),
		as("Swap can shorten the ttl", swapShortens),
		as("Swap can lengthen the ttl", swapLengthens),
		as("making a key is atomic", createIsAtomic),
		as("Swap is atomic", swapIsAtomic),
		as("an ended context gives an error or the truth", swapWithEndedContext),
	}
}

var one, two = []byte("one"), []byte("two")

func show(value []byte) string {
	if value == nil {
		return "nil"
	}
	return fmt.Sprintf("%.40q (%d bytes)", value, len(value))
}

func (t *trial) wantBytes(got, want []byte) {
	if (got == nil) != (want == nil) || !bytes.Equal(got, want) {
		t.failf("the key has %s, want %s", show(got), show(want))
	}
}

func (t *trial) mustCreate(store valueStore, key string, value []byte, ttl time.Duration) {
	if !store.create(t, key, slices.Clone(value), ttl) {
		t.failf("the key %.60q should have no value, but could not be given one", key)
	}
}

func (t *trial) swap(store valueStore, old, value []byte, ttl time.Duration) bool {
	swapped, err := store.Swap(t.ctx, t.key, slices.Clone(old), slices.Clone(value), ttl)
	t.must("Swap", err)
	return swapped
}

// wantSwap checks Swap's answer, and what the key has afterwards. A removal has a ttl
// of 0, as from the idempotency layer.
func (t *trial) wantSwap(store valueStore, old, value []byte, want bool, after []byte) {
	ttl := longTTL
	if value == nil {
		ttl = 0
	}
	if got := t.swap(store, old, value, ttl); got != want {
		t.failf("Swap from %s to %s gave %t, want %t", show(old), show(value), got, want)
	}
	t.wantBytes(store.read(t, t.key), after)
}

func firstValueStays(t *trial, store valueStore) {
	t.wantBytes(store.read(t, t.key), nil)
	t.mustCreate(store, t.key, one, longTTL)
	for _, value := range [][]byte{one, two} {
		if store.create(t, t.key, slices.Clone(value), longTTL) {
			t.failf("a key with %s was made again with %s", show(one), show(value))
		}
	}
	t.wantBytes(store.read(t, t.key), one)
}

func swapNeedsOld(t *trial, store valueStore) {
	t.wantSwap(store, one, two, false, nil)
	t.mustCreate(store, t.key, one, longTTL)
	for _, wrong := range [][]byte{nil, {}, two, []byte("on"), []byte("ONE"), []byte("one ")} {
		t.wantSwap(store, wrong, two, false, one)
	}
	t.wantSwap(store, one, one, true, one)
	t.wantSwap(store, one, two, true, two)
	t.wantSwap(store, one, two, false, two)
}

func swapRemoves(t *trial, store valueStore) {
	t.mustCreate(store, t.key, one, longTTL)
	t.wantSwap(store, two, nil, false, one)
	t.wantSwap(store, one, nil, true, nil)
	t.wantSwap(store, one, nil, false, nil)
	t.mustCreate(store, t.key, two, longTTL)
}

func emptyIsNotNil(t *trial, store valueStore) {
	empty := []byte{}
	t.wantSwap(store, empty, one, false, nil)
	t.mustCreate(store, t.key, empty, longTTL)
	if store.create(t, t.key, slices.Clone(one), longTTL) {
		t.failf("a key with an empty value was made again")
	}
	t.wantBytes(store.read(t, t.key), empty)
	t.wantSwap(store, empty, one, true, one)
	t.wantSwap(store, one, empty, true, empty)
}

func valuesAreOpaque(t *trial, store valueStore) {
	everyByte := make([]byte, 256)
	for i := range everyByte {
		everyByte[i] = byte(i)
	}
	large := bytes.Repeat(everyByte, 6<<10) // 1.5 MiB: a response of 1 MiB, encoded
	old := []byte("\x00\xff\r\n")
	t.mustCreate(store, t.key, old, longTTL)
	for _, value := range [][]byte{large, []byte("0"), []byte("1.0"), []byte(` {"b": 1, "a": 2} `)} {
		t.wantSwap(store, old, value, true, value)
		old = value
	}
}

func valuesAreCopied(t *trial, store valueStore) {
	given := slices.Clone(one)
	store.create(t, t.key, given, longTTL)
	clear(given)
	clear(store.read(t, t.key))
	t.wantBytes(store.read(t, t.key), one)

	given = slices.Clone(two)
	_, err := store.Swap(t.ctx, t.key, slices.Clone(one), given, longTTL)
	t.must("Swap", err)
	clear(given)
	t.wantBytes(store.read(t, t.key), two)
}

func valueKeysAreDistinct(t *trial, store valueStore) {
	keys := t.similarKeys()
	for i, key := range keys {
		t.mustCreate(store, key, []byte(strconv.Itoa(i)), longTTL)
	}
	for i, key := range keys {
		t.wantBytes(store.read(t, key), []byte(strconv.Itoa(i)))
	}
}

// wantExpiry watches a value that write stores for shortTTL. It keeps reading, and
// making swaps that fail, neither of which may prolong it.
func (t *trial) wantExpiry(store valueStore, write func()) {
	earliest := time.Now().Add(shortTTL - slack)
	write()
	latest := time.Now().Add(shortTTL + maxLate)
	for asked := time.Now(); store.read(t, t.key) != nil; asked = time.Now() {
		if asked.After(latest) {
			t.failf("a value with a ttl of %v was there after %v", shortTTL, shortTTL+maxLate)
		}
		t.swap(store, two, two, longTTL)
		time.Sleep(shortTTL / 10)
	}
	if early := time.Until(earliest); early > 0 {
		t.failf("a value with a ttl of %v was gone %v early", shortTTL, early+slack)
	}
	t.wantSwap(store, one, two, false, nil)
	t.mustCreate(store, t.key, two, longTTL)
}

func valueExpires(t *trial, store valueStore) {
	t.wantExpiry(store, func() { t.mustCreate(store, t.key, one, shortTTL) })
}

func swapShortens(t *trial, store valueStore) {
	t.mustCreate(store, t.key, two, longTTL)
	t.wantExpiry(store, func() { t.swap(store, two, one, shortTTL) })
}

// swapLengthens swaps a value for itself, as the renewal of a claim does.
func swapLengthens(t *trial, store valueStore) {
	for {
		start := time.Now()
		t.mustCreate(store, t.key, one, shortTTL)
		if t.swap(store, one, one, longTTL) {
			break
		}
		if time.Since(start) < shortTTL-slack { // or else it expired first, on a slow machine
			t.failf("a value could not be swapped for itself")
		}
	}
	time.Sleep(2 * shortTTL)
	t.wantBytes(store.read(t, t.key), one)
}

// wantOneWinner has goroutines race to write their own value, and returns the winner's.
func (t *trial) wantOneWinner(round int, write func(value []byte) bool) []byte {
	var wins, winner atomic.Int64
	valueOf := func(i int64) []byte { return fmt.Appendf(nil, "%d/%d", round, i) }
	t.together(racers, func(i int) {
		if write(valueOf(int64(i))) {
			wins.Add(1)
			winner.Store(int64(i))
		}
	})
	if wins.Load() != 1 {
		t.failf("%d of %d writes at once succeeded, want 1", wins.Load(), racers)
	}
	return valueOf(winner.Load())
}

const rounds = 10

func createIsAtomic(t *trial, store valueStore) {
	for round := range rounds {
		key := fmt.Sprint(t.key, round)
		won := t.wantOneWinner(round, func(value []byte) bool { return store.create(t, key, value, longTTL) })
		t.wantBytes(store.read(t, key), won)
	}
}

func swapIsAtomic(t *trial, store valueStore) {
	current := one
	t.mustCreate(store, t.key, current, longTTL)
	for round := range rounds {
		current = t.wantOneWinner(round, func(value []byte) bool { return t.swap(store, current, value, longTTL) })
		t.wantBytes(store.read(t, t.key), current)
	}
}

func swapWithEndedContext(t *trial, store valueStore) {
	t.mustCreate(store, t.key, one, longTTL)
	if swapped, err := store.Swap(t.endedContext(), t.key, slices.Clone(one), slices.Clone(two), longTTL); err == nil {
		if !swapped {
			t.failf("Swap with the right old value gave false, and no error")
		}
		t.wantBytes(store.read(t, t.key), two)
	}
}
