package client_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/client"
)

// pattern makes a call for each step, and writes how each went: . for an answer,
// x for a failure and O for a refusal.
func pattern(c *client.Client, n int) string {
	var marks []byte
	for range n {
		resp, err := c.Get(context.Background(), "/")
		switch {
		case errors.Is(err, client.ErrCircuitOpen):
			marks = append(marks, 'O')
		case client.Failed(resp, err):
			marks = append(marks, 'x')
		default:
			marks = append(marks, '.')
		}
	}
	return string(marks)
}

func TestBreakerOpensProbesAndCloses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var events []string
		var breaker *client.CircuitBreaker
		breaker = client.NewCircuitBreaker(client.BreakerConfig{Failures: 2, Cooldown: time.Minute, OnChange: func(host string, from, to client.BreakerState) {
			events = append(events, fmt.Sprint(host, " ", from, ">", to, " ", breaker.Status(host).State))
		}})
		c, _ := faked(t, client.Stack{breaker}, reply(500, ""), reply(404, ""), fail(errReset), reply(503, ""), reply(500, ""), reply(200, ""))
		equal(t, "at first", pattern(c, 3), "x.x")
		equal(t, "status", breaker.Status("API.example"), client.BreakerStatus{State: client.BreakerClosed, Failures: 1})
		equal(t, "then", pattern(c, 2), "xO")
		time.Sleep(time.Minute - time.Millisecond)
		equal(t, "before the cooldown ends", pattern(c, 1), "O")
		time.Sleep(time.Millisecond)
		equal(t, "a failed probe", pattern(c, 2), "xO")
		time.Sleep(time.Minute)
		equal(t, "a good probe", pattern(c, 2), "..")
		equal(t, "events", events, []string{
			"api.example closed>open open", "api.example open>half-open half-open", "api.example half-open>open open",
			"api.example open>half-open half-open", "api.example half-open>closed closed",
		})
	})
	refuses(t, map[string]func(){
		"Breaker: Ratio":  func() { client.Breaker(client.BreakerConfig{Ratio: math.NaN()}) },
		"Breaker: Probes": func() { client.Breaker(client.BreakerConfig{Probes: -1}) },
	})
}

func TestBreakerByRatio(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stack := func() client.Stack {
			return client.Stack{client.Breaker(client.BreakerConfig{Ratio: 0.5, MinCalls: 4, Window: 10 * time.Second}), client.Timeout(time.Minute)}
		}
		good, bad := reply(200, ""), reply(500, "")
		c, _ := faked(t, stack(), good, good, good, bad, good, bad, bad, bad)
		equal(t, "mixed", pattern(c, 9), "...x.xxxO")

		c, _ = faked(t, stack(), bad)
		equal(t, "too few", pattern(c, 3), "xxx")
		time.Sleep(10 * time.Second)
		equal(t, "forgotten", pattern(c, 5), "xxxxO")

		c, _ = faked(t, stack(), hang)
		together(4, getter(c))
		equal(t, "calls that outlast the window", pattern(c, 1), "O")
	})
}

func TestHalfOpenLetsOnlyTheProbesThrough(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, f := faked(t, client.Stack{client.Breaker(client.BreakerConfig{Failures: 1, Probes: 3})}, reply(500, ""), after(time.Second, reply(200, "")))
		pattern(c, 1)
		time.Sleep(10 * time.Second)
		equal(t, "refusals and probes", []int{len(together(100, getter(c))), f.count() - 1}, []int{97, 3})
		equal(t, "afterwards", together(100, getter(c)), nil)
	})
}

func TestLateFailuresChangeNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var events []client.BreakerState
		breaker := client.Breaker(client.BreakerConfig{Failures: 3, Cooldown: time.Hour, OnChange: func(_ string, _, to client.BreakerState) {
			events = append(events, to)
		}})
		var steps []step
		for i := range 10 {
			steps = append(steps, after(time.Duration(i+1)*time.Second, fail(errReset)))
		}
		c, _ := faked(t, client.Stack{breaker}, append(steps, reply(200, ""))...)
		together(10, getter(c))
		equal(t, "events", events, []client.BreakerState{client.BreakerOpen})
		time.Sleep(time.Hour - 7*time.Second)
		equal(t, "an hour after the third", pattern(c, 1), ".")
	})
}

func TestCancellationIsNeitherFailureNorSuccess(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		bad := reply(500, "")
		c, _ := faked(t, client.Stack{client.Breaker(client.BreakerConfig{Failures: 2})}, bad, hang, bad, hang, bad)
		giveUp := func() { is(t, errOf(c.Get(cancelledAfter(time.Second), "/")), context.Canceled) }
		equal(t, "first", pattern(c, 1), "x")
		giveUp()
		equal(t, "second", pattern(c, 2), "xO")
		time.Sleep(10 * time.Second)
		giveUp()
		expired, cancel := context.WithTimeout(t.Context(), 0)
		defer cancel()
		is(t, errOf(c.Get(expired, "/")), context.DeadlineExceeded)
		equal(t, "the probe is free again", pattern(c, 2), "xO")
	})
}

func TestEachHostHasItsOwnCircuitWithinABound(t *testing.T) {
	breaker := client.NewCircuitBreaker(client.BreakerConfig{Failures: 1, MaxHosts: 2})
	c, _ := faked(t, client.Stack{breaker}, by(map[string]step{"api.example": reply(500, "")}))
	equal(t, "the bad host", pattern(c, 2), "xO")
	equal(t, "another port", text(c.Get(t.Context(), "http://api.example:81/")), "api.example:81")
	equal(t, "the bad host again", pattern(c, 1), "O")
	must(c.Get(t.Context(), "http://b.example/"))
	equal(t, "recently used", breaker.Status("api.example").State, client.BreakerOpen)
	must(c.Get(t.Context(), "http://c.example/"))
	equal(t, "forgotten", breaker.Status("api.example").State, client.BreakerClosed)
}

func TestAnotherCallsErrorAsTheCauseIsNotThisCallsResult(t *testing.T) {
	for _, sibling := range []step{reply(500, "", "Set-Cookie", "session=alice"), hang} {
		synctest.Test(t, func(t *testing.T) {
			other, _ := faked(t, client.Stack{client.CheckStatus(), client.Timeout(time.Second)}, sibling)
			cause := getter(other)()
			ctx, cancel := context.WithCancelCause(t.Context())
			time.AfterFunc(time.Second, func() { cancel(cause) })

			c, f := faked(t, client.Stack{client.Cookies(), client.Breaker(client.BreakerConfig{Failures: 1})}, hang, reply(200, ""))
			is(t, errOf(c.Get(ctx, "/")), context.Canceled, cause)
			equal(t, "afterwards", pattern(c, 1), ".")
			equal(t, "cookies", f.headers("Cookie"), []string{"", ""})
		})
	}
}
