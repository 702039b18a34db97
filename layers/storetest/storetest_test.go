package storetest_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/layers/storetest"
)

func ExampleCheckSessionStore() {
	fmt.Println(storetest.CheckSessionStore(context.Background(), session.NewMemoryStore(0)))
	// Output: <nil>
}

func TestTheStoresInMemoryPass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if err := errors.Join(
			storetest.CheckRateStore(t.Context(), layers.NewMemoryRateStore(0)),
			storetest.CheckIdempotencyStore(t.Context(), layers.NewMemoryIdempotencyStore(0)),
			storetest.CheckSessionStore(t.Context(), session.NewMemoryStore(0)),
		); err != nil {
			t.Error(err)
		}
	})
}

// wantBroken runs check on a fake clock, and wants it to name the rule.
func wantBroken(t *testing.T, flaw, rule string, check func(context.Context) error) {
	t.Run(flaw, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			if err := check(t.Context()); err == nil || !strings.Contains(err.Error(), "storetest: "+rule+": ") {
				t.Errorf("want %q to be broken, got: %v", rule, err)
			}
		})
	})
}

// A flawedRates is a rate store that is right but for one flaw.
type flawedRates struct {
	flaw string
	mu   sync.Mutex
	paid map[string]time.Time
}

func (s *flawedRates) Take(ctx context.Context, key string, rate layers.Rate) (layers.RateResult, error) {
	switch s.flaw {
	case "allows one more":
		rate.Burst++
	case "counts in floats":
		rate.Interval = time.Duration(float64(rate.Interval))
	case "counts in milliseconds":
		rate.Interval = rate.Interval.Truncate(time.Millisecond)
	case "cuts keys short":
		key = key[:min(len(key), 250)]
	case "hides errors":
		if ctx.Err() != nil {
			return layers.RateResult{Allowed: true}, nil
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	if s.flaw == "has a clock in seconds" {
		now = now.Truncate(time.Second)
	}
	paid, known := s.paid[key]
	debt := max(0, paid.Sub(now))
	if known && s.flaw == "saves idle time" {
		debt = paid.Sub(now)
	}
	if s.flaw == "reads, then writes" {
		letOthersIn(&s.mu)
	}
	if debt > time.Duration(rate.Burst-1)*rate.Interval {
		if s.flaw == "counts refusals" {
			s.paid[key] = paid.Add(rate.Interval)
		}
		return layers.RateResult{Debt: debt}, nil
	}
	s.paid[key] = now.Add(debt + rate.Interval)
	return layers.RateResult{Allowed: true, Debt: debt + rate.Interval}, nil
}

func letOthersIn(mu *sync.Mutex) {
	mu.Unlock()
	time.Sleep(time.Millisecond)
	mu.Lock()
}

func TestAFlawedRateStoreFails(t *testing.T) {
	for flaw, rule := range map[string]string{
		"allows one more":        "a burst is allowed and no more",
		"counts refusals":        "a refusal counts nothing",
		"has a clock in seconds": "the allowance refills evenly",
		"saves idle time":        "idle time earns no more than the burst",
		"counts in floats":       "intervals are kept to the nanosecond",
		"counts in milliseconds": "intervals are kept to the nanosecond",
		"cuts keys short":        "keys are distinct",
		"reads, then writes":     "Take is atomic",
		"hides errors":           "an ended context gives an error or the truth",
	} {
		wantBroken(t, flaw, rule, func(ctx context.Context) error {
			return storetest.CheckRateStore(ctx, &flawedRates{flaw: flaw, paid: map[string]time.Time{}})
		})
	}
}

func TestAStoresOwnErrorIsKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if err := storetest.CheckSessionStore(t.Context(), flawedSessions{newFlawedValues("is down")}); !errors.Is(err, errDown) {
			t.Errorf("got %v", err)
		}
	})
}

func TestWithoutAFlawTheFlawedStoresPass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if err := errors.Join(
			storetest.CheckRateStore(t.Context(), &flawedRates{paid: map[string]time.Time{}}),
			storetest.CheckIdempotencyStore(t.Context(), flawedClaims{newFlawedValues("")}),
			storetest.CheckSessionStore(t.Context(), flawedSessions{newFlawedValues("")}),
		); err != nil {
			t.Error(err)
		}
	})
}
