package layers

import (
	"context"
	"hash/maphash"
	"sync"
	"time"
)

// NewMemoryRateStore returns a [RateStore] for one process. It has room for
// maxKeys keys, or 262,144 if that is 0, at 16 bytes each however long they are.
//
// A key can be in one of eight places. If all are taken, the key with the least
// debt is forgotten, so a flood of new keys does not free a client that has used up
// its burst.
func NewMemoryRateStore(maxKeys int) RateStore {
	maxKeys = orDefault("NewMemoryRateStore", "maxKeys", maxKeys, 1<<18)
	perShard := len(rateSet{}) * rateShards
	return &memoryRateStore{seed: maphash.MakeSeed(), epoch: time.Now(), sets: (maxKeys + perShard - 1) / perShard}
}

const rateShards = 64

type memoryRateStore struct {
	seed   maphash.Seed
	epoch  time.Time
	sets   int // in each shard
	shards [rateShards]struct {
		sync.Mutex
		sets []rateSet // made when first needed
		_    [32]byte  // fills the cache line
	}
}

type rateSet [8]rateEntry

type rateEntry struct {
	hash uint64 // never 0 for a key
	// paidAt is when the key's debt is gone, since the epoch.
	paidAt time.Duration
}

func (s *memoryRateStore) Take(_ context.Context, key string, rate Rate) (RateResult, error) {
	return s.take(maphash.String(s.seed, key), rate), nil
}

func (s *memoryRateStore) take(hash uint64, rate Rate) RateResult {
	hash = max(1, hash)
	shard := &s.shards[hash%rateShards]
	shard.Lock()
	defer shard.Unlock()
	if shard.sets == nil {
		shard.sets = make([]rateSet, s.sets)
	}
	entry := shard.sets[hash/rateShards%uint64(len(shard.sets))].placeFor(hash)

	now, debt := time.Since(s.epoch), time.Duration(0)
	if entry.hash == hash {
		debt = max(0, entry.paidAt-now)
	}
	if debt+rate.Interval > time.Duration(rate.Burst)*rate.Interval {
		return RateResult{Debt: debt}
	}
	*entry = rateEntry{hash, now + debt + rate.Interval}
	return RateResult{Allowed: true, Debt: debt + rate.Interval}
}

// placeFor returns the key's entry, or else the one that is the least loss.
func (set *rateSet) placeFor(hash uint64) *rateEntry {
	least := &set[0]
	for i := range set {
		entry := &set[i]
		if entry.hash == hash || entry.hash == 0 { // the empty ones come last
			return entry
		}
		if entry.paidAt < least.paidAt {
			least = entry
		}
	}
	return least
}
