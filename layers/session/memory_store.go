package session

import (
	"bytes"
	"cmp"
	"container/list"
	"context"
	"sync"
	"time"
)

// NewMemoryStore returns a [Store] for one process, whose sessions end with it. It
// holds about maxBytes, or 64 MiB if that is 0, and beyond that forgets the sessions
// that have gone unused the longest.
func NewMemoryStore(maxBytes int64) Store {
	if maxBytes < 0 {
		panic("session.NewMemoryStore: maxBytes: give a positive size, or 0 for 64 MiB")
	}
	return &memoryStore{room: cmp.Or(maxBytes, 64<<20), index: map[string]*list.Element{}}
}

type memoryStore struct {
	mu      sync.Mutex
	room    int64
	index   map[string]*list.Element
	recency list.List // of held, the latest used first
}

type held struct {
	key     string
	value   []byte
	expires time.Time
}

// size allows for what an entry takes besides its key and value.
func (h held) size() int64 { return int64(len(h.key) + len(h.value) + 200) }

func (m *memoryStore) Load(_ context.Context, key string) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return bytes.Clone(m.use(key)), nil
}

func (m *memoryStore) Swap(_ context.Context, key string, old, value []byte, ttl time.Duration) (bool, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if current := m.use(key); (current == nil) != (old == nil) || !bytes.Equal(current, old) {
		return false, nil
	}
	m.forget(key)
	if value == nil {
		return true, nil
	}
	entry := held{key, bytes.Clone(value), time.Now().Add(ttl)}
	for m.room < entry.size() && m.recency.Len() > 0 {
		m.forget(m.recency.Back().Value.(held).key)
	}
	m.index[key], m.room = m.recency.PushFront(entry), m.room-entry.size()
	return true, nil
}

func (m *memoryStore) Delete(_ context.Context, key string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.forget(key)
	return nil
}

// use returns nil if the key has no value, or one that has expired.
func (m *memoryStore) use(key string) []byte {
	if element := m.index[key]; element != nil && time.Now().Before(element.Value.(held).expires) {
		m.recency.MoveToFront(element)
		return element.Value.(held).value
	}
	m.forget(key)
	return nil
}

func (m *memoryStore) forget(key string) {
	if element := m.index[key]; element != nil {
		m.room += m.recency.Remove(element).(held).size()
		delete(m.index, key)
	}
}
