package storetest_test

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/livery/livery/layers/storetest"
)

var errDown = errors.New("the store is down")

// A flawedValues is the heart of a session or idempotency store that is right but for
// one flaw.
type flawedValues struct {
	flaw    string
	mu      sync.Mutex
	values  map[string][]byte
	expires map[string]time.Time
}

func newFlawedValues(flaw string) *flawedValues {
	return &flawedValues{flaw: flaw, values: map[string][]byte{}, expires: map[string]time.Time{}}
}

// exchange stores value if the key's value is accepted, and returns what it had.
func (s *flawedValues) exchange(ctx context.Context, key string, value []byte, ttl time.Duration, accept func([]byte) bool) (had []byte, stored bool, err error) {
	switch {
	case s.flaw == "is down":
		return nil, false, errDown
	case s.flaw == "hides errors" && ctx.Err() != nil:
		return nil, false, nil
	case s.flaw == "ignores case":
		key = strings.ToLower(key)
	case s.flaw == "takes empty for nil" && len(value) == 0:
		value = nil
	case s.flaw == "stores nil as empty" && value == nil:
		value, ttl = []byte{}, time.Hour
	case s.flaw == "cuts values short":
		value = value[:min(len(value), 1<<20)]
	case s.flaw == "never expires":
		ttl = time.Hour
	case s.flaw == "expires early":
		ttl /= 2
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Now().Before(s.expires[key]) {
		had = s.values[key]
	}
	if s.flaw == "reads, then writes" {
		letOthersIn(&s.mu)
	}
	if s.flaw != "shares slices" {
		had, value = bytes.Clone(had), bytes.Clone(value)
	}
	stored = accept(had)
	if stored {
		s.values[key] = value
	}
	if stored && (had == nil || s.flaw != "keeps the first ttl") || s.flaw == "renews on any call" {
		s.expires[key] = time.Now().Add(max(ttl, time.Second/2))
	}
	return had, stored, nil
}

func (s *flawedValues) Swap(ctx context.Context, key string, old, value []byte, ttl time.Duration) (bool, error) {
	_, stored, err := s.exchange(ctx, key, value, ttl, func(had []byte) bool {
		return s.flaw == "always swaps" || (had == nil) == (old == nil) && bytes.Equal(had, old)
	})
	return stored, err
}

type flawedSessions struct{ *flawedValues }

func (s flawedSessions) Load(ctx context.Context, key string) ([]byte, error) {
	had, _, err := s.exchange(ctx, key, nil, 0, func([]byte) bool { return false })
	return had, err
}

func (s flawedSessions) Delete(ctx context.Context, key string) error {
	_, _, err := s.exchange(ctx, key, nil, 0, func([]byte) bool { return s.flaw != "does not delete" })
	return err
}

type flawedClaims struct{ *flawedValues }

func (s flawedClaims) Add(ctx context.Context, key string, value []byte, ttl time.Duration) ([]byte, error) {
	had, _, err := s.exchange(ctx, key, value, ttl, func(had []byte) bool { return had == nil })
	if s.flaw == "takes an equal value for its own" && bytes.Equal(had, value) {
		had = nil
	}
	return had, err
}

func (s flawedClaims) Swap(ctx context.Context, key string, old, value []byte, ttl time.Duration) (bool, error) {
	if old == nil && s.flaw != "swaps from nil" {
		return false, nil
	}
	return s.flawedValues.Swap(ctx, key, old, value, ttl)
}

// A flawAndRule is a flaw, and a rule that it breaks.
type flawAndRule struct{ flaw, rule string }

var valueFlaws = []flawAndRule{
	{"always swaps", "Swap needs the old value"},
	{"stores nil as empty", "Swap to nil removes the key"},
	{"takes empty for nil", "an empty value is not nil"},
	{"cuts values short", "values are kept byte for byte"},
	{"shares slices", "values are copied"},
	{"ignores case", "keys are distinct"},
	{"never expires", "a value expires after its ttl"},
	{"expires early", "a value expires after its ttl"},
	{"renews on any call", "a value expires after its ttl"},
	{"keeps the first ttl", "Swap can shorten the ttl"},
	{"keeps the first ttl", "Swap can lengthen the ttl"},
	{"reads, then writes", "making a key is atomic"},
	{"reads, then writes", "Swap is atomic"},
	{"hides errors", "an ended context gives an error or the truth"},
}

func TestAFlawedSessionStoreFails(t *testing.T) {
	for _, c := range append([]flawAndRule{
		{"always swaps", "Swap from nil to nil needs no value"},
		{"does not delete", "Delete removes the key"},
		{"hides errors", "Load and Delete do not hide an error"},
	}, valueFlaws...) {
		wantBroken(t, c.flaw, c.rule, func(ctx context.Context) error {
			return storetest.CheckSessionStore(ctx, flawedSessions{newFlawedValues(c.flaw)})
		})
	}
}

func TestAFlawedIdempotencyStoreFails(t *testing.T) {
	for _, c := range append([]flawAndRule{
		{"takes an equal value for its own", "the first value stays"},
		{"swaps from nil", "Swap makes no key"},
		{"hides errors", "Add does not hide an error"},
	}, valueFlaws...) {
		wantBroken(t, c.flaw, c.rule, func(ctx context.Context) error {
			return storetest.CheckIdempotencyStore(ctx, flawedClaims{newFlawedValues(c.flaw)})
		})
	}
}
