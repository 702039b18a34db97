package redisstore_test

import (
	"fmt"
	"regexp"
	"testing"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/redisstore"
	"github.com/livery/livery/layers/redisstore/redistest"
)

// These are what Redis holds across releases, for the prefix "app:" and the key
// "fixture". Add to them for a new version; never change them.
const (
	digest         = "f16d05ec6b29248d2c61adb1e9263f78e4f7bace1b955014a2d17872cfe4064d"
	rateKey        = "app:rate:v1:" + digest
	sessionKey     = "app:session:v1:" + digest
	idempotencyKey = "app:idempotency:v1:" + digest

	storedRate   = "4102444800.999999999 BBBBBBBBBBBBBBBB AAAAAAAAAAAAAAAA" // in the year 2100
	storedValue  = "kept\x00\xff"
	storedWriter = "BBBBBBBBBBBBBBBB"
	storedRecent = " BBBBBBBBBBBBBBBB AAAAAAAAAAAAAAAA"

	anyID = "[A-Z2-7]{16}"
)

func matches(t *testing.T, got, pattern string) {
	t.Helper()
	if !regexp.MustCompile("^" + pattern + "$").MatchString(got) {
		t.Errorf("Redis has %q, want %q", got, pattern)
	}
}

func TestVersion1OfARate(t *testing.T) {
	t.Parallel()
	ctx, client := t.Context(), redistest.Start(t).Client()
	must(client.Set(ctx, rateKey, storedRate, time.Hour).Result())
	store, rate := redisstore.NewRateStore(client, "app:"), layers.Rate{Interval: 2*time.Second + 2, Burst: 1<<31 - 1}
	equal(t, "at a small burst", must(store.Take(ctx, "fixture", hourly)).Allowed, false)
	equal(t, "after a refusal", must(client.Get(ctx, rateKey).Result()), storedRate)

	before := must(client.Time(ctx).Result())
	result := must(store.Take(ctx, "fixture", rate))
	after := must(client.Time(ctx).Result())
	if now := time.Unix(4102444803, 1).Add(-result.Debt); !result.Allowed || now.Before(before) || now.After(after) {
		t.Errorf("got %+v, which puts the time at %v, outside %v to %v", result, now, before, after)
	}
	matches(t, must(client.Get(ctx, rateKey).Result()), `4102444803\.000000001 `+anyID+storedRecent)
	if left := must(client.PTTL(ctx, rateKey).Result()); (left - result.Debt).Abs() > time.Minute {
		t.Errorf("the key expires in %v, want %v", left, result.Debt)
	}

	for range 20 {
		must(store.Take(ctx, "fixture", rate))
	}
	matches(t, must(client.Get(ctx, rateKey).Result()), `4102444843\.000000041( `+anyID+`){8}`)
}

func TestVersion1OfAValue(t *testing.T) {
	t.Parallel()
	ctx, client := t.Context(), redistest.Start(t).Client()
	sessions, claims := redisstore.NewSessionStore(client, "app:"), redisstore.NewIdempotencyStore(client, "app:")
	for _, key := range []string{sessionKey, idempotencyKey} {
		must(client.HSet(ctx, key, "value", storedValue, "writer", storedWriter, "recent", storedRecent).Result())
	}
	equal(t, "the session", string(must(sessions.Load(ctx, "fixture"))), storedValue)
	equal(t, "the record", string(must(claims.Add(ctx, "fixture", one, time.Hour))), storedValue)

	wantKeys := func(pattern string, ttl time.Duration) {
		t.Helper()
		for _, key := range []string{sessionKey, idempotencyKey} {
			matches(t, fmt.Sprint(must(client.HGetAll(ctx, key).Result())), `map\[`+pattern+`\]`)
			if left := must(client.PTTL(ctx, key).Result()); left > ttl || left < ttl/2 {
				t.Errorf("%s expires in %v, want %v", key, left, ttl)
			}
		}
	}
	must(sessions.Swap(ctx, "fixture", []byte(storedValue), two, time.Hour))
	must(claims.Swap(ctx, "fixture", []byte(storedValue), two, time.Hour))
	wantKeys("recent: "+anyID+storedRecent+" value:two writer:"+anyID, time.Hour)

	equal(t, "Delete", sessions.Delete(ctx, "fixture"), nil)
	must(claims.Swap(ctx, "fixture", two, nil, 0))
	wantKeys("recent:( "+anyID+"){2}"+storedRecent, time.Minute)
}

func TestAKeyThatIsNotOursIsAnError(t *testing.T) {
	t.Parallel()
	ctx, client := t.Context(), redistest.Start(t).Client()
	must(client.MSet(ctx, rateKey, "junk", sessionKey, "junk").Result())
	wantError(t, errorOf(redisstore.NewRateStore(client, "app:").Take(ctx, "fixture", hourly)), "malformed")
	wantError(t, errorOf(redisstore.NewSessionStore(client, "app:").Load(ctx, "fixture")), "WRONGTYPE")
}
