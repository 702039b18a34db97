package storetest

import (
	"context"
	"time"

	"github.com/livery/livery/layers/session"
)

// CheckSessionStore returns an error that names each rule of [session.Store] that the
// store breaks, or nil.
func CheckSessionStore(ctx context.Context, store session.Store) error {
	return checkAll(ctx, sessionStore{store}, append(valueRules[sessionStore](), []rule[sessionStore]{
		{"Swap from nil to nil needs no value", swapFromNilToNil},
		{"Delete removes the key", deleteRemoves},
		{"Load and Delete do not hide an error", loadAndDeleteWithEndedContext},
	}...))
}

type sessionStore struct{ session.Store }

func (s sessionStore) create(t *trial, key string, value []byte, ttl time.Duration) bool {
	swapped, err := s.Swap(t.ctx, key, nil, value, ttl)
	t.must("Swap", err)
	return swapped
}

func (s sessionStore) read(t *trial, key string) []byte {
	value, err := s.Load(t.ctx, key)
	t.must("Load", err)
	return value
}

func swapFromNilToNil(t *trial, store sessionStore) {
	t.wantSwap(store, nil, nil, true, nil)
	t.mustCreate(store, t.key, one, longTTL)
	t.wantSwap(store, nil, nil, false, one)
}

func deleteRemoves(t *trial, store sessionStore) {
	other := t.key + "/other"
	t.mustCreate(store, t.key, one, longTTL)
	t.mustCreate(store, other, two, longTTL)
	for range 2 {
		t.must("Delete", store.Delete(t.ctx, t.key))
		t.wantSwap(store, one, two, false, nil)
	}
	t.wantBytes(store.read(t, other), two)
	t.mustCreate(store, t.key, two, longTTL)
}

func loadAndDeleteWithEndedContext(t *trial, store sessionStore) {
	t.mustCreate(store, t.key, one, longTTL)
	if value, err := store.Load(t.endedContext(), t.key); err == nil {
		t.wantBytes(value, one)
	}
	if store.Delete(t.endedContext(), t.key) == nil {
		t.wantBytes(store.read(t, t.key), nil)
	}
}
