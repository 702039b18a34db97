package client_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
)

func balancer(config client.BalanceConfig, hosts ...string) *client.Balancer {
	for _, host := range hosts {
		config.Endpoints = append(config.Endpoints, "http://"+host)
	}
	return must(client.NewBalancer(config))
}

func ejected(b *client.Balancer) (urls []string) {
	for _, e := range b.Endpoints() {
		if e.Ejected {
			urls = append(urls, e.URL)
		}
	}
	return urls
}

// The choice is random, so these bounds are many standard deviations wide.
func between(t *testing.T, what string, got, least, most int) {
	t.Helper()
	if got < least || got > most {
		t.Errorf("%s is %d, want %d to %d", what, got, least, most)
	}
}

func TestBalanceSpreadsAndAvoidsTheSlow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ok := reply(200, "")
		c, f := faked(t, client.Stack{client.Balance("http://a", "http://b", "http://slow")},
			by(map[string]step{"a": after(time.Millisecond, ok), "b": after(2*time.Millisecond, ok), "slow": after(200*time.Millisecond, ok)}))
		pattern(c, 600)
		between(t, "a's share", f.hosts()["a"], 200, 400)
		between(t, "b's share", f.hosts()["b"], 200, 400)
		slow := f.hosts()["slow"]
		between(t, "the slow one's share, until all have been measured", slow, 1, 40)
		time.Sleep(time.Minute)
		pattern(c, 100)
		equal(t, "the slow one is tried again", f.hosts()["slow"], slow+1)
	})
}

func TestBalanceCountsLoadUntilTheBodyEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := balancer(client.BalanceConfig{}, "a", "b")
		c, _ := faked(t, client.Stack{b}, by(nil))
		held := must(c.Stream(request("GET", "/")))
		busy, _ := client.Sent(held)
		for range 30 {
			if text(c.Get(t.Context(), "/")) == busy.Host() {
				t.Fatal("the busy endpoint was chosen")
			}
		}
		_ = held.Close()
		equal(t, "afterwards", b.Endpoints(), []client.EndpointStatus{{URL: "http://a"}, {URL: "http://b"}})
	})
}

func TestFurtherTriesGoElsewhere(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, stack := range []client.Stack{retrying(client.RetryConfig{}), hedging(client.HedgeConfig{Attempts: 3})} {
			for range 20 {
				c, f := faked(t, stack.With(client.Balance("http://a", "http://b", "http://c")), after(time.Minute, reply(503, "")))
				pattern(c, 1)
				equal(t, "tries", f.hosts(), map[string]int{"a": 1, "b": 1, "c": 1})
			}
		}
	})
}

func TestEachTryIsBlamedOnItsOwnEndpoint(t *testing.T) {
	cutOff := func(*http.Request) (*http.Response, error) {
		return &http.Response{StatusCode: 200, Body: io.NopCloser(iotest.ErrReader(errReset))}, nil
	}
	for _, dead := range []step{hang, fail(errReset), reply(503, ""), cutOff} {
		synctest.Test(t, func(t *testing.T) {
			b := balancer(client.BalanceConfig{Failures: 1, Cooldown: time.Hour}, "a", "b")
			c, f := faked(t, client.Stack{client.Retry(client.RetryConfig{}), b, client.Timeout(time.Second)}, by(map[string]step{"a": dead}))
			for range 60 {
				text(func() (livery.Response, error) {
					resp := must(c.Stream(request("GET", "/")))
					return resp, resp.Buffer(10)
				}())
			}
			equal(t, "ejected", ejected(b), []string{"http://a"})
			equal(t, "calls to it", f.hosts()["a"], 1)
		})
	}
}

func TestEjectionAndReturn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var healthy atomic.Bool
		b := balancer(client.BalanceConfig{Failures: 2, Cooldown: time.Minute}, "a", "b")
		c, f := faked(t, client.Stack{b}, by(map[string]step{"a": func(r *http.Request) (*http.Response, error) {
			return reply(map[bool]int{true: 200, false: 500}[healthy.Load()], "")(r)
		}}))
		var calls []int
		for range 3 {
			pattern(c, 100)
			calls = append(calls, f.hosts()["a"])
			time.Sleep(time.Minute)
		}
		equal(t, "calls to it, as it stays out longer", calls, []int{2, 3, 3})
		healthy.Store(true)
		pattern(c, 200)
		between(t, "calls after its return", f.hosts()["a"], 50, 160)
	})
}

func TestAllEjectedAreStillTriedAndCancellationIsNeutral(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := balancer(client.BalanceConfig{Failures: 1}, "a")
		c, _ := faked(t, client.Stack{b}, hang, reply(500, ""), reply(200, ""))
		is(t, errOf(c.Get(cancelledAfter(time.Second), "/")), context.Canceled)
		equal(t, "after a cancellation", ejected(b), nil)
		equal(t, "calls", pattern(c, 2), "x.")
	})
}

func TestEndpointsChangeAtRunTime(t *testing.T) {
	b := balancer(client.BalanceConfig{Failures: 1})
	removeChosen := client.Before(func(req livery.Request) livery.Request {
		if req.Host() == "b" {
			_ = b.SetEndpoints("http://a", "http://c")
		}
		return req
	})
	c, _ := faked(t, client.Stack{b, removeChosen}, by(map[string]step{"b": reply(500, "from b"), "d": reply(500, "")}))
	is(t, getter(c)(), client.ErrNoEndpoints)

	must(0, b.SetEndpoints("http://b"))
	equal(t, "a call picked before the change", text(c.Get(t.Context(), "/")), "from b")
	equal(t, "nobody else is blamed", b.Endpoints(), []client.EndpointStatus{{URL: "http://a"}, {URL: "http://c"}})

	must(0, b.SetEndpoints("http://d"))
	pattern(c, 1)
	must(0, b.SetEndpoints("http://a", "http://d/", "http://d", "http://a"))
	if err := b.SetEndpoints("http://e", "f"); err == nil || !strings.Contains(err.Error(), "URL 1") {
		t.Errorf("error %v", err)
	}
	equal(t, "history is kept", []any{len(b.Endpoints()), ejected(b)}, []any{2, []string{"http://d"}})

	var n atomic.Int32
	equal(t, "errors while changing", together(200, func() error {
		must(0, b.SetEndpoints(fmt.Sprint("http://x", n.Add(1)%7), "http://y"))
		return getter(c)()
	}), nil)
	refuses(t, map[string]func(){
		"Balance: endpoints: give": func() { client.Balance() },
		"Balance: endpoints: URL":  func() { client.Balance("a:80") },
	})
}

func TestAnOpenCircuitSendsTheCallElsewhere(t *testing.T) {
	stack := client.Stack{balancer(client.BalanceConfig{Failures: 99}, "a", "b"), client.Breaker(client.BreakerConfig{Failures: 1, Cooldown: time.Hour})}
	c, _ := faked(t, stack, by(map[string]step{"a": reply(500, ""), "b/down": reply(500, "")}))
	got := pattern(c, 100)
	equal(t, "failures and refusals", []int{strings.Count(got, "x"), strings.Count(got, "O")}, []int{1, 0})
	must(c.Get(t.Context(), "/down"))
	equal(t, "with every circuit open", pattern(c, 1), "O")
}

func TestEndpointPathsAndRedirects(t *testing.T) {
	f := newFake(t, by(map[string]step{
		"a/v1/relative": reply(302, "", "Location", "next"),
		"a/v1/absolute": reply(302, "", "Location", "http://a/v1/next"),
		"a/v1/outside":  reply(302, "", "Location", "/login"),
		"a/v1/away":     reply(302, "", "Location", "http://cdn.example/file"),
	}))
	for _, base := range []string{"", "http://api.example"} {
		c := must(client.New(client.Config{BaseURL: base, Transport: f, Stack: client.Stack{client.Redirects(), client.Balance("http://a/v1"), client.Bearer("t")}}))
		for path, want := range map[string]string{
			"/relative": "http://a/v1/next Bearer t", "/absolute": "http://a/v1/next Bearer t",
			"/outside": "http://a/login ", "/away": "http://cdn.example/file ",
		} {
			sent, _ := client.Sent(must(c.Get(t.Context(), path)))
			equal(t, base+path, sent.URL().String()+" "+sent.Header("Authorization"), want)
		}
	}
	same := must(client.New(client.Config{BaseURL: "http://a", Transport: f, Stack: client.Stack{client.Redirects(), client.Balance("http://a/v1")}}))
	sent, _ := client.Sent(must(same.Get(t.Context(), "/absolute")))
	equal(t, "an endpoint on the base's own host", sent.URL().String(), "http://a/v1/next")
}

func TestBalanceDoesNotResendForSomeoneElsesOpenCircuit(t *testing.T) {
	backupIsDown := client.Fallback(func(livery.Request, error) (livery.Response, error) { return livery.Response{}, client.ErrCircuitOpen })
	c, f := faked(t, client.Stack{client.Balance("http://a", "http://b"), backupIsDown}, reply(500, ""))
	is(t, errOf(c.Post(t.Context(), "/", nil)), client.ErrCircuitOpen)
	equal(t, "sendings", f.count(), 1)
}

func TestCookiesWorkWithoutABaseURL(t *testing.T) {
	f := newFake(t, reply(200, "", "Set-Cookie", "s=1"))
	pattern(must(client.New(client.Config{Transport: f, Stack: client.Stack{client.Cookies(), client.Balance("http://a", "http://b")}})), 3)
	equal(t, "cookies", f.headers("Cookie"), []string{"", "s=1", "s=1"})
}
