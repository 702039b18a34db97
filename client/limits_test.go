package client_test

import (
	"context"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
)

func TestASlotIsHeldUntilTheBodyEnds(t *testing.T) {
	c, _ := faked(t, client.Stack{client.Concurrency(1)}, fail(errReset), reply(200, "body"))
	is(t, getter(c)(), errReset)
	recovering := client.Wrap(func(livery.Request, *livery.PanicError) (livery.Response, error) { return livery.Empty(500), nil })
	must(client.Stack{recovering, client.Concurrency(1)}.Call(request("GET", "/"), func(req livery.Request) (livery.Response, error) { return explode(req, nil) }))

	for _, end := range []func(livery.Response){
		func(resp livery.Response) { must(resp.Bytes()) },
		func(resp livery.Response) { _, _ = resp.Close(), resp.Close() },
	} {
		held := must(c.Stream(request("GET", "/")))
		is(t, getter(c)(), client.ErrOverloaded)
		end(held)
		equal(t, "afterwards", text(c.Get(t.Context(), "/")), "body")
	}
	refuses(t, map[string]func(){
		"Concurrency: Limit":   func() { client.Concurrency(0) },
		"Concurrency: Queue":   func() { client.ConcurrencyWith(client.ConcurrencyConfig{Limit: 1, Queue: -1}) },
		"Concurrency: MaxWait": func() { client.ConcurrencyWith(client.ConcurrencyConfig{Limit: 1, MaxWait: 1}) },
	})
}

func TestQueueIsBoundedAndFair(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limit := client.ConcurrencyWith(client.ConcurrencyConfig{Limit: 1, Queue: 4, MaxWait: 2500 * time.Millisecond})
		c, f := faked(t, client.Stack{limit}, after(time.Second, reply(200, "")))
		errs := make([]error, 6)
		for i := range errs {
			ctx := t.Context()
			if i == 1 {
				ctx = cancelledAfter(time.Millisecond)
			}
			go func() { errs[i] = errOf(c.Get(ctx, fmt.Sprint("/", i))) }()
			synctest.Wait()
		}
		is(t, errs[5], client.ErrOverloaded)
		time.Sleep(time.Minute)
		synctest.Wait()
		equal(t, "sent", f.urls(), []string{"http://api.example/0", "http://api.example/2", "http://api.example/3"})
		is(t, errs[1], client.ErrOverloaded, context.Canceled)
		is(t, errs[4], client.ErrOverloaded)
	})
}

func TestRateLimitRenewsAndSpaces(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, f := faked(t, client.Stack{client.RateLimit(client.RateLimitConfig{Limit: 5, Per: time.Second})}, reply(200, ""))
		pattern(c, 3)
		time.Sleep(2 * time.Second)
		pattern(c, 7)
		var ms []int64
		for _, at := range f.times() {
			ms = append(ms, at.Round(time.Millisecond).Milliseconds())
		}
		equal(t, "times", ms, []int64{0, 0, 0, 2000, 2000, 2000, 2000, 2000, 2200, 2400})
	})
	refuses(t, map[string]func(){"RateLimit: Limit": func() { client.RateLimit(client.RateLimitConfig{Limit: 1}) }})
}

func TestRateLimitRefusalsUseNoQuota(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, f := faked(t, client.Stack{client.RateLimit(client.RateLimitConfig{Limit: 1, Per: 4 * time.Second, MaxWait: 6 * time.Second})}, reply(200, ""))
		pattern(c, 1)
		hurried, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		is(t, errOf(c.Get(hurried, "/")), client.ErrRateLimited)
		equal(t, "time of the refusal", time.Since(f.start), 0)
		is(t, errOf(c.Get(cancelledAfter(time.Second), "/")), client.ErrRateLimited, context.Canceled)
		equal(t, "refusals", len(together(50, getter(c))), 49)
		pattern(c, 1)
		equal(t, "times", f.times(), []time.Duration{0, 4 * time.Second, 8 * time.Second})
	})
}
