package dev_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/dev"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

// A trace is what the inspector's page is given.
type trace struct {
	ID                         int64
	Target, Route, Note, Error string
	Status, Omitted            int
	Returned, Ended            time.Duration
	Streamed                   bool
	Spans                      []span
	raw                        string
}

type span struct {
	Kind, Name, Verdict, Error      string
	Parent, Status, Called, Attempt int
	Inward, Outward, BodyEnd        time.Duration
	Late                            bool
	Calls                           []struct{ Changes []change }
	Changes                         []change
}

type change struct{ What, From, To string }

func inspected(h livery.Handler, stack ...livery.Layer) livery.Handler {
	return dev.InspectWith(dev.InspectConfig{Service: stack, Handler: h})
}

func latest(h livery.Handler) trace {
	list := decoded[[]trace](liverytest.Do(h, local("/_livery/inspector/requests")))
	reply := liverytest.Do(h, local(fmt.Sprint("/_livery/inspector/request?id=", list[0].ID)))
	found := decoded[trace](reply)
	found.raw = reply.Body
	return found
}

func traced(h livery.Handler, req livery.Request) trace {
	liverytest.Do(h, req)
	return latest(h)
}

func each[T any](spans []span, part func(span) T) (all []T) {
	for _, s := range spans {
		all = append(all, part(s))
	}
	return all
}

func verdicts(tr trace) []string { return each(tr.Spans, func(s span) string { return s.Verdict }) }

func pass(req livery.Request, next livery.Next) livery.Response { return next(req) }

func pausing(in, out time.Duration) livery.Layer {
	return named("pausing", func(req livery.Request, next livery.Next) livery.Response {
		time.Sleep(in)
		defer time.Sleep(out)
		return next(req)
	})
}

func TestEachLayerHasItsOwnTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		routes := must(router.New(router.Scope("/a", livery.Stack{pausing(3, 4)}, router.Get("/:id", func(livery.Request) livery.Response {
			time.Sleep(7 * time.Nanosecond)
			return livery.Stream(200, "text/plain", func(context.Context, io.Writer) error { time.Sleep(100 * time.Nanosecond); return nil })
		}, livery.When(func(livery.Request) bool { return true }, pausing(5, 6))))))
		for _, service := range []livery.Stack{{pausing(1, 2)}, {pausing(1, 2), routes.Match()}} {
			tr := traced(dev.Inspect(service, routes), local("/a/1"))
			equal(t, "own times", each(tr.Spans, func(s span) [2]time.Duration { return [2]time.Duration{s.Inward, s.Outward} }),
				[][2]time.Duration{{1, 2}, {0, 0}, {3, 4}, {5, 6}, {7, 0}})
			equal(t, "parents", each(tr.Spans, func(s span) int { return s.Parent }), []int{0, 1, 2, 3, 4})
			equal(t, "the whole", []any{tr.Route, tr.Streamed, tr.Ended - tr.Returned, tr.Note}, []any{"/a/:id", true, time.Duration(100), ""})
		}
	})
}

func TestChangesAreShownBothWays(t *testing.T) {
	user, tier, unset := livery.NewKey[string]("user"), livery.NewKey[int]("tier"), livery.NewKey[int]("unset")
	edit := livery.Described(livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		req = user.Set(req, "private value").WithMethod("PUT").WithPath("/b").WithoutHeader("X-Old").
			WithHeader("Authorization", "Bearer second").WithBody("text/plain", []byte("abc"))
		return tier.Attach(next(req), 1).WithStatus(201).WithBody("text/csv", []byte("a,b,c"))
	}), livery.Description{Name: "edit", Provides: []livery.AnyKey{user, tier, unset}})
	tr := traced(inspected(ok, edit), local("/a", "X-Old", "1", "Authorization", "Bearer first"))
	equal(t, "inward", tr.Spans[0].Calls[0].Changes, []change{
		{"method", "GET", "PUT"}, {"path", "/a", "/b"}, {"body", "", "3 B"}, {"key user", "", "set"},
		{"Authorization", "•••", "•••"}, {"Content-Type", "", "text/plain"}, {"X-Old", "1", ""},
	})
	equal(t, "outward", tr.Spans[0].Changes, []change{
		{"status", "200", "201"}, {"body", "2 B", "5 B"}, {"key tier", "", "set"}, {"Content-Type", "text/plain; charset=utf-8", "text/csv"},
	})
	lacks(t, tr.raw, "private value")
}

func TestWhatCutTheRequestShortIsNamed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		refuse := named("guard", func(livery.Request, livery.Next) livery.Response { return livery.Empty(401) })
		tr := traced(inspected(ok, livery.LayerFunc(pass), refuse, livery.LayerFunc(pass)), local("/"))
		equal(t, "a refusal", append(verdicts(tr), tr.Note), []string{"", "short-circuited", "guard short-circuited"})

		tr = traced(inspected(func(livery.Request) livery.Response { panic("oh no") }, layers.Recover(zap.NewNop()), layers.Timeout(time.Second)), local("/"))
		equal(t, "a panic", append(verdicts(tr), tr.Error), []string{"recovered", "unwound", "panicked", "panic: oh no"})

		for _, wait := range []func(context.Context){func(context.Context) { time.Sleep(time.Minute) }, func(ctx context.Context) { <-ctx.Done() }} {
			h := inspected(func(req livery.Request) livery.Response { wait(req.Context()); return ok(req) }, livery.LayerFunc(pass), layers.Timeout(time.Second))
			liverytest.Do(h, local("/"))
			time.Sleep(time.Hour)
			equal(t, "a timeout", verdicts(latest(h)), []string{"", "timed out", ""})
		}
	})
}

func TestNextManyTimesAndAfterTheEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := inspected(ok, named("again", func(req livery.Request, next livery.Next) livery.Response {
			time.AfterFunc(time.Minute, func() { next(req) })
			next(req)
			time.Sleep(5 * time.Nanosecond)
			return next(livery.NewRequest(context.Background(), "GET", "/afresh"))
		}))
		liverytest.Do(h, local("/"))
		time.Sleep(time.Hour)
		tr := latest(h)
		equal(t, "late", each(tr.Spans, func(s span) bool { return s.Late }), []bool{false, false, false, true})
		equal(t, "calls and own time", []int{tr.Spans[0].Called, int(tr.Spans[0].Outward)}, []int{3, 5})
	})
}

type transportFunc func(*http.Request) (*http.Response, error)

func (f transportFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func TestEachOutboundTryIsShown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tries := 0
		api := must(client.New(client.Config{
			Stack: client.Stack{client.Retry(client.RetryConfig{Retryable: func(_ livery.Response, err error) bool { return err != nil }}), dev.Outbound()},
			Transport: transportFunc(func(r *http.Request) (*http.Response, error) {
				if tries++; tries == 1 {
					return nil, errors.New("no route to " + r.URL.String())
				}
				time.Sleep(9 * time.Nanosecond)
				return &http.Response{StatusCode: 200, ContentLength: -1, Header: http.Header{"Set-Cookie": {"a=hunter2"}}, Body: io.NopCloser(strings.NewReader("ok"))}, nil
			}),
		}))
		h := inspected(livery.Try(func(req livery.Request) (livery.Response, error) {
			return api.Stream(livery.NewRequest(req.Context(), "GET", "http://ada:hunter2@api.example/v1?api_key=hunter2&n=1"))
		}))
		tr := traced(h, local("/"))
		const call = "GET http://api.example/v1?api_key=•••&n=1"
		equal(t, "tries", each(tr.Spans[1:], func(s span) []any { return []any{s.Name, s.Parent, s.Attempt, s.Status, s.Inward, s.BodyEnd > 0} }),
			[][]any{{call, 1, 1, 0, time.Duration(0), false}, {call, 1, 2, 200, time.Duration(9), true}})
		contains(t, tr.Spans[1].Error, "no route to")
		lacks(t, tr.raw, "hunter2", "YWRh")

		equal(t, "a call outside any request", must(api.Get(t.Context(), "http://api.example")).Status(), 200)
		equal(t, "spans afterwards", len(latest(h).Spans), 3)
	})
}

func TestWhatIsKeptIsBounded(t *testing.T) {
	h := dev.InspectWith(dev.InspectConfig{Requests: 3, Handler: ok, Service: livery.Stack{named("many", func(req livery.Request, next livery.Next) livery.Response {
		for range 999 {
			next(req)
		}
		for i := range 1000 {
			req = req.WithHeader(fmt.Sprint("X-", i), "1")
		}
		return next(req)
	})}})
	long := strings.Repeat("é", 50_000)
	for range 5 {
		liverytest.Do(h, local("/"+long, "X-Long", long))
	}
	tr := latest(h)
	equal(t, "requests", len(decoded[[]trace](liverytest.Do(h, local("/_livery/inspector/requests")))), 3)
	equal(t, "spans, omitted, calls and target", []int{len(tr.Spans), tr.Omitted, len(tr.Spans[0].Calls), len(tr.Target)}, []int{200, 801, 16, 512 + len("…")})
	lacks(t, tr.raw, long[:600])
	equal(t, "a request that is gone", liverytest.Do(h, local("/_livery/inspector/request?id=1")).Status, 404)
}

func sampleService() (livery.Stack, *router.Router) {
	echo := livery.Try(func(req livery.Request) (livery.Response, error) {
		body, err := req.Bytes()
		return livery.Text(200, req.Route()+req.Param("id")+req.Path()+string(body)), err
	})
	routes := must(router.New(
		router.Post("/echo/:id", echo, layers.BodyLimit(8)),
		router.Get("/panic", func(livery.Request) livery.Response { panic("oh no") }),
		router.Mount("/mounted", echo),
		router.Get("/http", livery.FromHTTP(http.NotFoundHandler()), livery.FromMiddleware(func(h http.Handler) http.Handler { return h })),
		router.Scope("/open", livery.Stack{layers.CORS(layers.CORSConfig{Origins: []string{"https://a.example"}, Methods: []string{"PUT"}})},
			router.Put("/x", echo), router.NotFound(echo)),
		router.Scope("/admin", livery.Stack{layers.APIKey(map[string]layers.Identity{"0123456789abcdef": {Subject: "ada"}})}, router.Get("/x", echo)),
	))
	return layers.APIStack(zap.NewNop()), routes
}

func TestProbingChangesNoReply(t *testing.T) {
	service, routes := sampleService()
	plain, probed := service.Then(routes.Handler()), dev.Inspect(service, routes)
	var all sync.WaitGroup
	for _, line := range []string{
		"POST /echo/1 short", "POST /echo/1 far-too-long", "GET /echo/1 ", "OPTIONS /echo/1 ", "POST /echo/1/ ", "GET /panic ", "HEAD /http ",
		"GET /http ", "PUT /mounted/a/b body", "GET /admin/x ", "POST /admin/x ", "GET /nowhere ", "GET /a/../b ",
		"OPTIONS /open/x ", "PUT /open/x body", "GET /open/nowhere ",
	} {
		parts := strings.Split(line, " ")
		req := func() livery.Request {
			return local(parts[1], "X-Request-Id", "1", "Origin", "https://a.example", "Access-Control-Request-Method", "PUT").
				WithMethod(parts[0]).WithBodyReader("text/plain", -1, strings.NewReader(parts[2]))
		}
		all.Go(func() {
			want, got := liverytest.Do(plain, req()), liverytest.Do(probed, req())
			equal(t, line, []any{got.Status, got.Header, got.Body, fmt.Sprint(got.Err)}, []any{want.Status, want.Header, want.Body, fmt.Sprint(want.Err)})
			latest(probed)
		})
	}
	all.Wait()
}

func TestProbingReadsNoBodyAndKeepsAPanic(t *testing.T) {
	in, out := strings.NewReader("request"), strings.NewReader("response")
	resp := inspected(answering(livery.Reader(200, "text/plain", out)), livery.LayerFunc(pass))(local("/").WithBodyReader("text/plain", -1, in))
	equal(t, "unread", []any{in.Len(), out.Len(), resp.Streaming()}, []any{7, 8, true})

	defer func() { equal(t, "the panic's value", recover(), 42) }()
	inspected(func(livery.Request) livery.Response { panic(42) }, livery.LayerFunc(pass))(local("/"))
}

func TestToolsCostNothingWhenOff(t *testing.T) {
	routes := must(router.New(router.Get("/", ok)))
	service := livery.Stack{layers.SecureHeaders(), layers.BodyLimit(1)}
	build := func(develop bool) livery.Handler {
		var tools livery.Stack
		if develop {
			tools = livery.Stack{dev.NewRequestLog(dev.RequestLogConfig{}), must(dev.LiveReload())}
			return dev.Inspect(tools.With(service), routes)
		}
		return tools.With(service).Then(routes.Handler())
	}
	allocations := func(h livery.Handler) float64 { return testing.AllocsPerRun(50, func() { h(local("/")) }) }
	plain := allocations(service.Then(routes.Handler()))
	if on := allocations(build(true)); on <= plain {
		t.Errorf("the tools allocate nothing, so this test sees nothing: %v and %v", on, plain)
	}
	equal(t, "allocations when off, with routes that an inspector has used", allocations(build(false)), plain)
}

func TestRoutesAreShownWithTheirChainsAndFindings(t *testing.T) {
	type step struct {
		Name, Kind  string
		Conditional bool
	}
	type route struct {
		Label string
		Chain []step
	}
	type view struct {
		Routes   []route
		Findings []string
	}
	routes := must(router.New(router.Scope("/a", livery.Stack{named("Compress", pass)},
		router.Get("/:id", ok, livery.When(func(livery.Request) bool { return true }, named("own", pass))))))
	shown := func(h livery.Handler) view {
		return decoded[view](liverytest.Do(h, local("/_livery/inspector/routes")))
	}

	got := shown(dev.Inspect(livery.Stack{must(dev.LiveReload())}, routes))
	equal(t, "routes", got.Routes, []route{{"GET /a/:id", []step{
		{"LiveReload", "service", false}, {"Match", "router", false}, {"Compress", "scope", false}, {"own", "route", true},
	}}})
	contains(t, strings.Join(got.Findings, ""), "GET /a/:id", "already compressed")
	equal(t, "without a router", shown(inspected(ok, named("only", pass))), view{[]route{{"", []step{{"only", "service", false}}}}, []string{}})
}

func TestOnlyTheLayerThatSetADeadlineTimedOut(t *testing.T) {
	wrapping := named("wrapping", func(req livery.Request, next livery.Next) livery.Response {
		return livery.Fail(fmt.Errorf("wrapped: %w", next(req).Err()))
	})
	heeding := func(req livery.Request) livery.Response {
		<-req.Context().Done()
		return livery.Fail(req.Context().Err())
	}
	synctest.Test(t, func(t *testing.T) {
		for want, h := range map[string]livery.Handler{
			"Timeout timed out":  inspected(heeding, wrapping, layers.Timeout(time.Minute), layers.Timeout(time.Second)),
			"Deadline timed out": inspected(heeding, wrapping, layers.Deadline(time.Second), wrapping, layers.Deadline(time.Minute)),
			"":                   inspected(answering(livery.Fail(context.DeadlineExceeded)), wrapping, layers.Timeout(time.Second)),
		} {
			liverytest.Do(h, local("/"))
			synctest.Wait()
			tr := latest(h)
			equal(t, "the note", tr.Note, want)
			equal(t, "the outermost layer's mark", tr.Spans[0].Verdict, "")
		}
	})
}

func TestWorkWhoseResponseWasDroppedIsNotBlamed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		lateRefusal := named("late", func(livery.Request, livery.Next) livery.Response {
			time.Sleep(2 * time.Second)
			return livery.Empty(429)
		})
		h := inspected(ok, pausing(0, time.Minute), layers.Timeout(time.Second), livery.LayerFunc(pass), lateRefusal)
		equal(t, "after a timeout", traced(h, local("/")).Note, "Timeout timed out")

		retry := named("retry", func(req livery.Request, next livery.Next) livery.Response {
			next(req)
			return next(req.WithHeader("X-Again", "1"))
		})
		refusal := named("refusal", func(livery.Request, livery.Next) livery.Response { return livery.Empty(429) })
		h = inspected(ok, retry, livery.When(func(req livery.Request) bool { return req.Header("X-Again") == "" }, refusal))
		equal(t, "after a retry", traced(h, local("/")).Note, "")
	})
}

func TestScopesShowAroundARoutersOwnAnswer(t *testing.T) {
	guard := named("guard", func(req livery.Request, next livery.Next) livery.Response {
		if req.Header("X-Pass") == "" {
			return livery.Empty(401)
		}
		return next(req)
	})
	h := dev.Inspect(nil, must(router.New(router.Scope("/admin", livery.Stack{guard},
		router.Get("/x", ok), router.NotFound(answering(livery.Empty(410))),
	))))
	for want, req := range map[string]livery.Request{
		"Match guard 401 guard short-circuited": local("/admin/x").WithMethod("POST"),
		"Match guard Router 405 ":               local("/admin/x", "X-Pass", "1").WithMethod("POST"),
		"Match guard Router 204 ":               local("/admin/x", "X-Pass", "1", "Access-Control-Request-Method", "GET").WithMethod("OPTIONS"),
		"Match guard Router 410 ":               local("/admin/y", "X-Pass", "1"),
		"Match Router 404 ":                     local("/y"),
	} {
		tr := traced(h, req)
		names := each(tr.Spans, func(s span) string { return s.Name })
		equal(t, "rows", fmt.Sprint(strings.Join(names, " "), " ", tr.Spans[0].Status, " ", tr.Note), want)
	}
}

func TestMountedInspectorShowsWholePaths(t *testing.T) {
	inner := inspected(ok)
	liverytest.Do(must(router.New(router.Mount("/api", inner))).Handler(), local("/api/notes?n=1"))
	equal(t, "the target", latest(inner).Target, "/api/notes?n=1")
}

func TestToolsOwnRequestsPushNoneOutOfTheList(t *testing.T) {
	h := dev.InspectWith(dev.InspectConfig{Requests: 1, Handler: ok, Service: livery.Stack{must(dev.LiveReload())}})
	liverytest.Do(h, local("/page"))
	liverytest.Do(h, local("/_livery/reload/script.js"))
	equal(t, "requests", len(decoded[[]trace](liverytest.Do(h, local("/_livery/inspector/requests")))), 1)
}
