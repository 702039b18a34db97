package livery_test

import (
	"errors"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

// trace marks the request on the way in and the response on the way out.
func trace(name string) livery.Layer {
	return livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		return next(req.AddHeader("In", name)).AddHeader("Out", name)
	})
}

func echoTrace(req livery.Request) livery.Response {
	return livery.Text(200, strings.Join(req.HeaderValues("In"), ""))
}

func TestNestedStacksRunInWrittenOrder(t *testing.T) {
	stack := livery.Stack{trace("a"), livery.Stack{trace("b"), livery.Stack{}, livery.Stack{trace("c")}}, trace("d")}
	for name, h := range map[string]livery.Handler{
		"Then": stack.Then(echoTrace),
		"Call": func(req livery.Request) livery.Response { return stack.Call(req, echoTrace) },
	} {
		reply := liverytest.Get(h, "/")
		equal(t, name+" inward", reply.Body, "abcd")
		equal(t, name+" outward", reply.Header["Out"], []string{"d", "c", "b", "a"})
	}
}

func TestShortCircuitSkipsInsideAndPassesOutside(t *testing.T) {
	refuse := livery.LayerFunc(func(livery.Request, livery.Next) livery.Response { return livery.Empty(401) })
	cookie := livery.After(func(resp livery.Response) livery.Response {
		return resp.WithCookie(&http.Cookie{Name: "seen", Value: "1"})
	})
	h := livery.Stack{cookie, livery.Stack{trace("a"), refuse, trace("b")}, trace("c")}.Then(echoTrace)
	want := liverytest.Reply{Status: 401, Header: http.Header{"Out": {"a"}, "Set-Cookie": {"seen=1"}}}
	if diff := liverytest.Diff(want, liverytest.Get(h, "/")); diff != "" {
		t.Error(diff)
	}
}

func TestEditsAfterLinkingChangeNothing(t *testing.T) {
	inner, conditional := livery.Stack{trace("b")}, []livery.Layer{trace("c")}
	stack := livery.Stack{trace("a"), inner, livery.When(func(livery.Request) bool { return true }, conditional...)}
	conditional[0] = trace("z")
	h := stack.Then(echoTrace)
	stack[0], inner[0] = trace("x"), trace("y")
	equal(t, "order", liverytest.Get(h, "/").Body, "abc")
}

func TestExtendingABaseLeavesItAlone(t *testing.T) {
	base := append(make(livery.Stack, 0, 8), trace("a"))
	left, right := base.With(trace("l")), base.With(trace("r"))
	left[0] = trace("x")
	for want, stack := range map[string]livery.Stack{"a": base, "xl": left, "ar": right} {
		equal(t, "order", liverytest.Get(stack.Then(echoTrace), "/").Body, want)
	}
}

func TestNextMayBeCalledManyTimesFromAnyGoroutine(t *testing.T) {
	fan := livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		bodies := make([]string, 3)
		var wg sync.WaitGroup
		for i, name := range []string{"x", "y", "z"} {
			wg.Go(func() { bodies[i] = string(must(next(req.AddHeader("In", name)).Bytes())) })
		}
		wg.Wait()
		return livery.Text(200, strings.Join(bodies, " "))
	})
	equal(t, "body", liverytest.Get(livery.Stack{trace("a"), fan, trace("b")}.Then(echoTrace), "/").Body, "axb ayb azb")
}

func TestWhenAppliesOnlyToMatches(t *testing.T) {
	when := livery.When(func(req livery.Request) bool { return req.Path() == "/yes" }, trace("b"), trace("c"))
	h := livery.Stack{trace("a"), when}.Then(echoTrace)
	equal(t, "match", liverytest.Get(h, "/yes").Body, "abc")
	equal(t, "other", liverytest.Get(h, "/no").Body, "a")
	equal(t, "direct call", string(must(when.Call(get("/yes"), echoTrace).Bytes())), "bc")
}

func explode(livery.Request) livery.Response { panic("boom") }

func TestWrapGetsThePanicAndItsFrames(t *testing.T) {
	var caught *livery.PanicError
	wrap := livery.Wrap(func(_ livery.Request, p *livery.PanicError) livery.Response {
		caught = p
		return livery.Empty(503)
	})
	equal(t, "status", liverytest.Get(livery.Stack{wrap}.Then(explode), "/").Status, 503)
	if caught.Value != "boom" || !strings.Contains(string(caught.Stack), "livery_test.explode") {
		t.Errorf("caught %v at\n%s", caught.Value, caught.Stack)
	}

	abort := livery.Stack{wrap}.Then(func(livery.Request) livery.Response { panic(http.ErrAbortHandler) })
	if got, _ := panicOf(func() { abort(get("/")) }).(error); !errors.Is(got, http.ErrAbortHandler) {
		t.Errorf("an abort came out as %v", got)
	}
}

func TestTryFailsAndClosesTheResponseBesideAnError(t *testing.T) {
	body, failure := &closeCounter{}, errors.New("secret")
	resp := livery.Try(func(livery.Request) (livery.Response, error) { return livery.Reader(200, "", body), failure })(get("/"))
	if resp.Status() != 500 || !errors.Is(resp.Err(), failure) || body.closed.Load() != 1 {
		t.Errorf("got %v, %v, closed %d times", resp, resp.Err(), body.closed.Load())
	}
	ok := livery.Try(func(livery.Request) (livery.Response, error) { return livery.Empty(201), nil })
	equal(t, "status", ok(get("/")).Status(), 201)
}

func TestNilPartsPanicWhenBuilt(t *testing.T) {
	for want, build := range map[string]func(){
		"layer 1 is nil":  func() { livery.Stack{trace("a"), livery.Stack{nil}}.Then(echoTrace) },
		"layer 0 is nil":  func() { livery.Stack{livery.LayerFunc(nil)}.Then(echoTrace) },
		"handler is nil":  func() { livery.Stack{}.Then(nil) },
		"Before:":         func() { livery.Before(nil) },
		"After:":          func() { livery.After(nil) },
		"Wrap:":           func() { livery.Wrap(nil) },
		"When:":           func() { livery.When(nil) },
		"Try:":            func() { livery.Try(nil) },
		"FromHTTP:":       func() { livery.FromHTTP(nil) },
		"FromMiddleware:": func() { livery.FromMiddleware(nil) },
		"zero Key":        func() { livery.Key[int]{}.Get(get("/")) },
	} {
		if got, _ := panicOf(build).(string); !strings.Contains(got, want) {
			t.Errorf("panic %q, want one with %q", got, want)
		}
	}
}

func TestPassThroughLayersAllocateNothing(t *testing.T) {
	pass := livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response { return next(req) })
	stack := livery.Stack{
		pass, livery.Stack{pass, pass},
		livery.Before(func(req livery.Request) livery.Request { return req }),
		livery.After(func(resp livery.Response) livery.Response { return resp }),
		livery.When(func(livery.Request) bool { return true }, pass),
		livery.Wrap(func(livery.Request, *livery.PanicError) livery.Response { return livery.Empty(500) }),
	}
	h, req := stack.Then(func(livery.Request) livery.Response { return livery.Text(200, "ok") }), get("/")
	equal(t, "allocations", testing.AllocsPerRun(100, func() { h(req) }), 0)
}
