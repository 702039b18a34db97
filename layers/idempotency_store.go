package layers

import (
	"bytes"
	"container/list"
	"context"
	"errors"
	"sync"
	"time"
)

// NewMemoryIdempotencyStore returns an [IdempotencyStore] for one process. It
// holds about maxBytes, or 64 MiB if that is 0, and what the requests in flight add.
//
// When it is full it forgets the oldest values before their time, but none that is
// under 10 minutes old, as their repeats may still come. It refuses new keys
// instead.
func NewMemoryIdempotencyStore(maxBytes int64) IdempotencyStore {
	return &memoryIdempotencyStore{
		room:    orDefault("NewMemoryIdempotencyStore", "maxBytes", maxBytes, 64<<20),
		entries: map[string]*list.Element{},
	}
}

const (
	minIdempotencyAge = 10 * time.Minute
	// entryOverhead is about what an entry takes besides its key and value.
	entryOverhead = 200
)

var errStoreFull = errors.New("the store in memory is full of recent keys")

type memoryIdempotencyStore struct {
	mu      sync.Mutex
	room    int64
	entries map[string]*list.Element
	byAge   list.List // of *storedValue, the oldest first
}

type storedValue struct {
	key              string
	value            []byte
	written, expires time.Time
}

func (v *storedValue) size() int64 { return int64(len(v.key) + len(v.value) + entryOverhead) }

func (s *memoryIdempotencyStore) Add(_ context.Context, key string, value []byte, ttl time.Duration) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	if existing := s.live(key, now); existing != nil {
		return append([]byte{}, existing.value...), nil
	}
	for s.byAge.Len() > 0 {
		oldest := s.byAge.Front().Value.(*storedValue)
		if now.Before(oldest.expires) && (s.room > 0 || now.Sub(oldest.written) < minIdempotencyAge) {
			break
		}
		s.remove(oldest)
	}
	if s.room <= 0 {
		return nil, errStoreFull
	}
	s.insert(key, value, now, ttl)
	return nil, nil
}

func (s *memoryIdempotencyStore) Swap(_ context.Context, key string, old, value []byte, ttl time.Duration) (bool, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	existing := s.live(key, now)
	if existing == nil || old == nil || !bytes.Equal(existing.value, old) {
		return false, nil
	}
	s.remove(existing)
	if value != nil {
		s.insert(key, value, now, ttl)
	}
	return true, nil
}

// live returns nil if the key has no value, or one that has expired.
func (s *memoryIdempotencyStore) live(key string, now time.Time) *storedValue {
	element := s.entries[key]
	if element == nil {
		return nil
	}
	stored := element.Value.(*storedValue)
	if !now.Before(stored.expires) {
		s.remove(stored)
		return nil
	}
	return stored
}

func (s *memoryIdempotencyStore) insert(key string, value []byte, now time.Time, ttl time.Duration) {
	stored := &storedValue{key, bytes.Clone(value), now, now.Add(ttl)}
	s.entries[key] = s.byAge.PushBack(stored)
	s.room -= stored.size()
}

func (s *memoryIdempotencyStore) remove(stored *storedValue) {
	s.byAge.Remove(s.entries[stored.key])
	delete(s.entries, stored.key)
	s.room += stored.size()
}
