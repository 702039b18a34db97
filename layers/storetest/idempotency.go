package storetest

import (
	"context"
	"slices"
	"time"

	"github.com/livery/livery/layers"
)

// CheckIdempotencyStore returns an error that names each rule of
// [layers.IdempotencyStore] that the store breaks, or nil.
func CheckIdempotencyStore(ctx context.Context, store layers.IdempotencyStore) error {
	return checkAll(ctx, idempotencyStore{store}, append(valueRules[idempotencyStore](), []rule[idempotencyStore]{
		{"Swap makes no key", swapMakesNoKey},
		{"Add does not hide an error", addWithEndedContext},
	}...))
}

type idempotencyStore struct{ layers.IdempotencyStore }

func (s idempotencyStore) create(t *trial, key string, value []byte, ttl time.Duration) bool {
	existing, err := s.Add(t.ctx, key, value, ttl)
	t.must("Add", err)
	return existing == nil
}

// read can only try to add a value, and take it out again.
func (s idempotencyStore) read(t *trial, key string) []byte {
	const probe = "probe"
	existing, err := s.Add(t.ctx, key, []byte(probe), longTTL)
	t.must("Add", err)
	if existing == nil {
		_, err = s.Swap(t.ctx, key, []byte(probe), nil, 0)
		t.must("Swap", err)
	}
	return existing
}

func swapMakesNoKey(t *trial, store idempotencyStore) {
	t.wantSwap(store, nil, one, false, nil)
}

func addWithEndedContext(t *trial, store idempotencyStore) {
	t.mustCreate(store, t.key, one, longTTL)
	if existing, err := store.Add(t.endedContext(), t.key, slices.Clone(two), longTTL); err == nil {
		t.wantBytes(existing, one)
	}
}
