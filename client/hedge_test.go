package client_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
)

func hedging(config client.HedgeConfig) client.Stack {
	config.After = time.Second
	return client.Stack{client.Hedge(config)}
}

// deaf answers after d, whatever becomes of its context.
func deaf(d time.Duration, then step) step {
	return func(r *http.Request) (*http.Response, error) {
		time.Sleep(d)
		return then(r)
	}
}

func TestHedgeWinnerReadsFullyAndLosersAreEnded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		large := strings.Repeat("x", 512<<10)
		var cancelled time.Time
		loser := func(r *http.Request) (*http.Response, error) {
			<-r.Context().Done()
			cancelled = time.Now()
			return nil, r.Context().Err()
		}
		c, f := faked(t, hedging(client.HedgeConfig{Attempts: 3}), loser, deaf(time.Minute, reply(200, "late")), slowBody(time.Second, reply(200, large)))
		equal(t, "length", len(text(c.Stream(request("PUT", "/").WithBody("", []byte("abc"))))), len(large))
		time.Sleep(time.Minute)
		synctest.Wait()
		equal(t, "times", append(f.times(), cancelled.Sub(f.start)), []time.Duration{0, time.Second, 2 * time.Second, 2 * time.Second})
		equal(t, "bodies", f.bodies(), []string{"abc", "abc", "abc"})
	})
	refuses(t, map[string]func(){"Hedge: After": func() { client.Hedge(client.HedgeConfig{}) }})
}

func TestHedgeResults(t *testing.T) {
	slow := func(then step) step { return after(5*time.Second, then) }
	get := request("GET", "/")
	for name, c := range map[string]struct {
		req    livery.Request
		budget client.Budget
		steps  []step
		want   string
		tries  int
	}{
		"quick":           {req: get, steps: []step{reply(200, "first")}, want: "first", tries: 1},
		"quick failure":   {req: get, steps: []step{reply(503, "first")}, want: "first", tries: 1},
		"hedge fails":     {req: get, steps: []step{slow(reply(200, "first")), reply(503, "second")}, want: "first", tries: 2},
		"hedge is a 429":  {req: get, steps: []step{slow(reply(200, "first")), reply(429, "second")}, want: "first", tries: 2},
		"both fail":       {req: get, steps: []step{slow(fail(errReset)), reply(503, "second")}, want: "second", tries: 2},
		"no budget":       {req: get, budget: client.Budget{Floor: -1}, steps: []step{slow(reply(200, "first"))}, want: "first", tries: 1},
		"not idempotent":  {req: request("POST", "/"), steps: []step{slow(reply(200, "first"))}, want: "first", tries: 1},
		"a one-shot body": {req: request("PUT", "/").WithBodyReader("", -1, strings.NewReader("x")), steps: []step{slow(reply(200, "first"))}, want: "first", tries: 1},
	} {
		synctest.Test(t, func(t *testing.T) {
			cl, f := faked(t, hedging(client.HedgeConfig{Budget: c.budget}), c.steps...)
			equal(t, name, []any{text(cl.Stream(c.req)), f.count()}, []any{c.want, c.tries})
		})
	}
}

func TestHedgeHandsOnPanics(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		boom := func(*http.Request) (*http.Response, error) { panic("boom") }
		wrap := client.Wrap(func(_ livery.Request, caught *livery.PanicError) (livery.Response, error) {
			return livery.Text(500, caught.Error()), nil
		})
		c, _ := faked(t, client.Stack{wrap, hedging(client.HedgeConfig{})}, hang, boom, deaf(time.Minute, boom), reply(200, "ok"))
		equal(t, "in time", text(c.Get(t.Context(), "/")), "panic: boom")

		req, faults := request("GET", "/"), make(chan error, 1)
		req.OnFault(func(_ livery.Request, err error) { faults <- err })
		equal(t, "winner", text(c.Do(req)), "ok")
		equal(t, "late", fmt.Sprint(<-faults), "panic: boom")
	})
}

func TestFallback(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fallback := client.Fallback(func(_ livery.Request, cause error) (livery.Response, error) {
			if status, ok := errors.AsType[*client.StatusError](cause); ok {
				return livery.Text(200, "instead of "+text(status.Response, nil)), nil
			}
			return livery.Text(200, "instead of "+cause.Error()), nil
		})
		c, _ := faked(t, client.Stack{fallback, client.Timeout(time.Minute)}, reply(404, "missing"), reply(500, "broken"), fail(errReset), hang)
		for _, want := range []string{"missing", "instead of broken", "instead of connection reset", "instead of timed out after 1m0s: context deadline exceeded"} {
			equal(t, "body", text(c.Stream(request("GET", "/"))), want)
		}
		is(t, errOf(c.Get(cancelledAfter(time.Second), "/")), context.Canceled)

		c, _ = faked(t, client.Stack{client.FallbackWith(client.FallbackConfig{
			When:   func(resp livery.Response, _ error) bool { return resp.Status() == 404 },
			Answer: func(livery.Request, error) (livery.Response, error) { return livery.Text(200, "default"), nil },
		})}, reply(404, "missing"), reply(500, "broken"))
		equal(t, "bodies", text(c.Get(t.Context(), "/"))+" "+text(c.Get(t.Context(), "/")), "default broken")
	})
}
