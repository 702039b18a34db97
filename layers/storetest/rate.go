package storetest

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/livery/livery/layers"
)

// CheckRateStore returns an error that names each rule of [layers.RateStore] that the
// store breaks, or nil.
func CheckRateStore(ctx context.Context, store layers.RateStore) error {
	return checkAll(ctx, store, []rule[layers.RateStore]{
		{"a burst is allowed and no more", burstIsAllowed},
		{"a refusal counts nothing", refusalIsFree},
		{"the allowance refills evenly", refillsEvenly},
		{"idle time earns no more than the burst", idleTimeIsNotSaved},
		{"intervals are kept to the nanosecond", intervalsAreExact},
		{"keys are distinct", rateKeysAreDistinct},
		{"Take is atomic", takeIsAtomic},
		{"an ended context gives an error or the truth", takeWithEndedContext},
	})
}

func (t *trial) take(store layers.RateStore, key string, rate layers.Rate) layers.RateResult {
	result, err := store.Take(t.ctx, key, rate)
	t.must("Take", err)
	return result
}

// wantResult checks a result whose debt would be owed had no time passed since start.
func (t *trial) wantResult(got layers.RateResult, allowed bool, owed time.Duration, start time.Time) {
	if least := owed - time.Since(start) - slack; got.Allowed != allowed || got.Debt < least || got.Debt > owed {
		t.failf("Take gave %+v, want Allowed:%t and a Debt from %v to %v", got, allowed, least, owed)
	}
}

func burstIsAllowed(t *trial, store layers.RateStore) {
	for _, burst := range []int{1, 5} {
		key, rate, start := fmt.Sprint(t.key, burst), layers.Rate{Interval: 10 * time.Minute, Burst: burst}, time.Now()
		for n := 1; n <= burst+1; n++ {
			t.wantResult(t.take(store, key, rate), n <= burst, time.Duration(min(n, burst))*rate.Interval, start)
		}
	}
}

func refusalIsFree(t *trial, store layers.RateStore) {
	rate, start := layers.Rate{Interval: 10 * time.Minute, Burst: 1}, time.Now()
	t.take(store, t.key, rate)
	for range 4 {
		t.wantResult(t.take(store, t.key, rate), false, rate.Interval, start)
	}
}

// refillsEvenly asks without pause. Whatever the delays, no more may pass than the time
// allows, and one must pass when the store's own answer said that it would.
func refillsEvenly(t *trial, store layers.RateStore) {
	rate, start := layers.Rate{Interval: 300 * time.Millisecond, Burst: 3}, time.Now()
	var due time.Time
	for allowed := 0; allowed < 3*rate.Burst; {
		asked := time.Now()
		result := t.take(store, t.key, rate)
		switch {
		case result.Allowed:
			allowed++
			due = time.Now().Add(result.Debt - time.Duration(rate.Burst-1)*rate.Interval + slack)
		case asked.After(due):
			t.failf("at %+v, request %d was still refused after %v", rate, allowed+1, time.Since(start))
		default:
			time.Sleep(rate.Interval / 10)
		}
		if elapsed := time.Since(start); allowed > rate.Burst+int((elapsed+slack)/rate.Interval) {
			t.failf("at %+v, %d requests were allowed in %v", rate, allowed, elapsed)
		}
	}
}

func idleTimeIsNotSaved(t *trial, store layers.RateStore) {
	rate := layers.Rate{Interval: 100 * time.Millisecond, Burst: 2}
	t.take(store, t.key, rate)
	time.Sleep(5 * rate.Interval)
	if got, want := t.take(store, t.key, rate), (layers.RateResult{Allowed: true, Debt: rate.Interval}); got != want {
		t.failf("after a pause Take gave %+v, want %+v", got, want)
	}
}

func intervalsAreExact(t *trial, store layers.RateStore) {
	const decades = 40*365*24*time.Hour + 1 // more than a float64 holds
	for _, interval := range []time.Duration{1, 1500, time.Second / 3, time.Second - 1, decades} {
		got := t.take(store, fmt.Sprint(t.key, interval), layers.Rate{Interval: interval, Burst: 2})
		if want := (layers.RateResult{Allowed: true, Debt: interval}); got != want {
			t.failf("the first Take gave %+v, want %+v", got, want)
		}
	}
	rate, start := layers.Rate{Interval: decades, Burst: 2}, time.Now().Add(-checkTimeout)
	for _, allowed := range []bool{true, false} {
		t.wantResult(t.take(store, fmt.Sprint(t.key, decades), rate), allowed, 2*decades, start)
	}
}

func rateKeysAreDistinct(t *trial, store layers.RateStore) {
	for _, want := range []bool{true, false} {
		for _, key := range t.similarKeys() {
			if got := t.take(store, key, layers.Rate{Interval: 10 * time.Minute, Burst: 1}); got.Allowed != want {
				t.failf("for the key %.60q Take gave %+v, want Allowed:%t", key, got, want)
			}
		}
	}
}

func takeIsAtomic(t *trial, store layers.RateStore) {
	rate := layers.Rate{Interval: checkTimeout, Burst: 3 * racers}
	var allowed atomic.Int64
	t.together(racers, func(int) {
		for range 6 {
			if t.take(store, t.key, rate).Allowed {
				allowed.Add(1)
			}
		}
	})
	if got := allowed.Load(); got != int64(rate.Burst) {
		t.failf("%d requests were allowed, want %d", got, rate.Burst)
	}
}

func takeWithEndedContext(t *trial, store layers.RateStore) {
	rate, start := layers.Rate{Interval: 10 * time.Minute, Burst: 1}, time.Now()
	t.take(store, t.key, rate)
	if got, err := store.Take(t.endedContext(), t.key, rate); err == nil {
		t.wantResult(got, false, rate.Interval, start)
	}
}
