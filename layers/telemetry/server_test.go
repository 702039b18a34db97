package telemetry_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"

	"go.opentelemetry.io/otel/trace"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/telemetry"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func (r *rig) serve(h livery.Handler, inside ...livery.Layer) livery.Handler {
	return livery.Stack{telemetry.Server(r.Config), livery.Stack(inside)}.Then(h)
}

func TestServerSpanAndMetrics(t *testing.T) {
	r := newRig(t)
	var seen trace.SpanContext
	h := r.serve(routed(t, router.Mount("/v1", routed(t, router.Post("/u/:id", func(req livery.Request) livery.Response {
		seen = trace.SpanContextFromContext(req.Context())
		return livery.Text(201, "made")
	})))), layers.TrustProxy("192.0.2.0/24"))
	req := httptest.NewRequest("POST", "http://shop.test:8080/v1/u/7?key=hunter2", strings.NewReader("abc"))
	req.Header = http.Header{"Traceparent": {callerParent}, "User-Agent": {"probe"}, "X-Forwarded-For": {"198.51.100.7"}, "Authorization": {"hunter2"}}
	h.ServeHTTP(httptest.NewRecorder(), req)

	span := r.spans(1)[0]
	same(t, "name and kind", span.Name()+" "+span.SpanKind().String(), "POST /v1/u/:id server")
	same(t, "parent", span.SpanContext().TraceID().String()+span.Parent().SpanID().String(), callerTrace+callerSpan)
	same(t, "span in the handler's context", seen, span.SpanContext())
	same(t, "attributes", attrs(span), map[string]string{
		"http.request.method": "POST", "http.route": "/v1/u/:id", "http.response.status_code": "201",
		"http.request.body.size": "3", "http.response.body.size": "4", "user_agent.original": "probe",
		"url.scheme": "http", "url.path": "/v1/u/7", "url.query": "key=REDACTED",
		"server.address": "shop.test", "server.port": "8080", "client.address": "198.51.100.7",
		"network.peer.address": "192.0.2.1", "network.peer.port": "1234", "network.protocol.version": "1.1",
	})
	same(t, "labels", r.counts("server"), map[string]uint64{
		"http.request.method=POST,http.response.status_code=201,http.route=/v1/u/:id,network.protocol.version=1.1,url.scheme=http": 1,
	})
	same(t, "unit", r.metric("http.server.request.duration").Unit, "s")
	same(t, "buckets", r.durations("server")[0].Bounds, []float64{.005, .01, .025, .05, .075, .1, .25, .5, .75, 1, 2.5, 5, 7.5, 10})
	same(t, "sizes", [2]int64{r.bytes("http.server.request.body.size"), r.bytes("http.server.response.body.size")}, [2]int64{3, 4})
}

func TestServerLabelsAreBounded(t *testing.T) {
	r := newRig(t)
	h := r.serve(routed(t, router.Get("/u/:id", ok)))
	for i := range 100 {
		liverytest.Get(h, fmt.Sprintf("http://host%d.test/u/%d", i, i))
		liverytest.Get(h, fmt.Sprintf("/unknown/%d", i))
		liverytest.Do(h, livery.NewRequest(t.Context(), fmt.Sprint("MADE", i), "/u/1"))
		odd := httptest.NewRequest("GET", "/u/1", nil)
		odd.Proto = fmt.Sprint("HTTP/1.", 2+i%8)
		liverytest.Do(h, livery.FromHTTPRequest(odd).WithScheme(fmt.Sprint("s", i)))
	}
	spans := r.spans(400)
	same(t, "names", []string{spans[0].Name(), spans[1].Name(), spans[2].Name()}, []string{"GET /u/:id", "GET", "HTTP /u/:id"})
	same(t, "original method", attrs(spans[2])["http.request.method_original"], "MADE0")
	same(t, "labels", r.counts("server"), map[string]uint64{
		"http.request.method=GET,http.response.status_code=200,http.route=/u/:id,network.protocol.version=1.1,url.scheme=http":    100,
		"http.request.method=GET,http.response.status_code=404,network.protocol.version=1.1,url.scheme=http":                      100,
		"http.request.method=_OTHER,http.response.status_code=405,http.route=/u/:id,network.protocol.version=1.1,url.scheme=http": 100,
		"http.request.method=GET,http.response.status_code=200,http.route=/u/:id,url.scheme=_OTHER":                               100,
	})
}

func TestKnownMethodsReplaceTheDefault(t *testing.T) {
	r := newRig(t)
	r.KnownMethods = []string{"PROPFIND"}
	h := r.serve(ok)
	liverytest.Do(h, livery.NewRequest(t.Context(), "PROPFIND", "/"))
	liverytest.Get(h, "/")
	spans := r.spans(2)
	same(t, "names", []string{spans[0].Name(), spans[1].Name()}, []string{"PROPFIND", "HTTP"})
}

func TestServerUnderServeMux(t *testing.T) {
	r := newRig(t)
	mux := http.NewServeMux()
	mux.Handle("GET example.com/u/{id}", r.serve(ok))
	mux.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest("GET", "/u/1", nil))
	same(t, "name", r.spans(1)[0].Name(), "GET /u/{id}")
}

// To a CONNECT that it redirects, a ServeMux gives the client's own path as the pattern.
func TestAServeMuxRedirectAddsNoLabel(t *testing.T) {
	r, mux := newRig(t), http.NewServeMux()
	mux.Handle("/u/{id}/", livery.Handler(ok))
	for _, h := range []http.Handler{r.serve(livery.FromHTTP(mux)), livery.ToMiddleware(telemetry.Server(r.Config))(mux)} {
		for i := range 5 {
			h.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest("CONNECT", fmt.Sprint("/u/", i), nil))
		}
	}
	same(t, "name", r.spans(10)[0].Name(), "CONNECT")
	same(t, "label sets", len(r.counts("server")), 1)
}

// An errorList cannot be compared, like the errors of many validators.
type errorList []error

func (l errorList) Error() string { return errors.Join(l...).Error() }

func TestServerEndings(t *testing.T) {
	secret := errors.New("password hunter2")
	answer := func(resp livery.Response) livery.Handler { return func(livery.Request) livery.Response { return resp } }
	panics := func(livery.Request) livery.Response { panic(secret) }
	stream := func(end func() error) livery.Handler {
		return answer(livery.Stream(200, "text/plain", func(_ context.Context, w io.Writer) error {
			_, _ = io.WriteString(w, "hello")
			return end()
		}))
	}
	bare := livery.After(func(resp livery.Response) livery.Response { return resp.WithBody("text/plain", []byte("no")) })
	as404 := livery.Stack{livery.After(func(resp livery.Response) livery.Response { return resp.WithStatus(404).WithErr(errors.New("none")) })}
	for name, c := range map[string]struct {
		handler livery.Handler
		inside  livery.Stack
		want    ending
	}{
		"4xx":               {answer(livery.Fail(livery.NewProblem(404, "None."))), livery.Stack{bare}, ending{"Unset", "404", "", "2"}},
		"5xx":               {answer(livery.Fail(secret)), livery.Stack{bare}, ending{"Error", "500", "500", "2"}},
		"handled error":     {answer(livery.Text(200, "stale").WithErr(secret)), nil, ending{"Unset", "200", "", "5"}},
		"handled list":      {answer(livery.Text(200, "stale").WithErr(errorList{secret})), nil, ending{"Unset", "200", "", "5"}},
		"recovered panic":   {panics, livery.Stack{bare, layers.Recover(zap.NewNop())}, ending{"Error", "500", "panic", "2"}},
		"unrecovered panic": {panics, nil, ending{"Error", "", "panic", ""}},
		"broken stream":     {stream(func() error { return secret }), nil, ending{"Error", "200", "_OTHER", "5"}},
		"broken 4xx stream": {stream(func() error { return secret }), as404, ending{"Error", "404", "_OTHER", "5"}},
		"whole 4xx stream":  {stream(func() error { return nil }), as404, ending{"Unset", "404", "", "5"}},
		"panic in a stream": {stream(func() error { panic(secret) }), nil, ending{"Error", "200", "panic", "5"}},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			server := listen(t, r.serve(routed(t, router.Get("/u/:id", c.handler)), c.inside))
			_, _ = newClient(t, client.Config{}).Get(t.Context(), server.URL+"/u/1")
			span := r.spans(1)[0]
			same(t, "ending", endingOf(span), c.want)
			same(t, "name", span.Name(), "GET /u/:id")
			noSecret(t, span)
		})
	}
}

func TestServerTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		liverytest.Get(r.serve(routed(t, router.Get("/slow", func(req livery.Request) livery.Response {
			time.Sleep(time.Minute)
			return ok(req)
		})), layers.Timeout(2*time.Second)), "/slow")
		time.Sleep(time.Minute)
		span := r.spans(1)[0]
		same(t, "span", []string{span.Name(), attrs(span)["error.type"], span.Status().Description}, []string{"GET /slow", "504", ""})
		same(t, "seconds", r.durations("server")[0].Sum, 2)
	})
}

func TestServerSpanCoversAStream(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		liverytest.Get(r.serve(func(livery.Request) livery.Response {
			return livery.Stream(200, "text/plain", func(_ context.Context, w io.Writer) error {
				for range 3 {
					time.Sleep(time.Second)
					same(t, "active", r.active("server"), 1)
					_, _ = w.Write(make([]byte, 100))
				}
				return nil
			})
		}), "/")
		span := r.spans(1)[0]
		same(t, "ending", endingOf(span), ending{"Unset", "200", "", "300"})
		same(t, "length", span.EndTime().Sub(span.StartTime()), 3*time.Second)
		same(t, "seconds", r.durations("server")[0].Sum, 3)
	})
}

func TestServerDisconnect(t *testing.T) {
	r := newRig(t)
	server := listen(t, r.serve(untilGone))
	resp, err := newClient(t, client.Config{}).Stream(livery.NewRequest(t.Context(), "GET", server.URL))
	if err != nil {
		t.Fatal(err)
	}
	_, _ = io.ReadFull(resp.Body(), make([]byte, 5))
	_ = resp.Close()
	same(t, "ending", endingOf(r.spans(1)[0]), ending{"Error", "200", "disconnected", "5"})
}

func TestTraceIDsInTheAccessLog(t *testing.T) {
	r := newRig(t)
	core, logs := observer.New(zap.InfoLevel)
	log, traced, untraced := layers.AccessLog(zap.New(core)), telemetry.Server(r.Config), telemetry.Server(telemetry.Config{})
	req := func() livery.Request {
		return livery.NewRequest(t.Context(), "GET", "/").WithHeader("traceparent", callerParent)
	}
	liverytest.Do(livery.Stack{traced, log}.Then(ok), req())
	liverytest.Do(livery.Stack{log, traced}.Then(ok), req())
	liverytest.Do(livery.Stack{log, untraced}.Then(ok), req())
	liverytest.Get(livery.Stack{log, untraced}.Then(ok), "/")

	var got [][2]any
	for _, line := range logs.All() {
		got = append(got, [2]any{line.ContextMap()["trace_id"], line.ContextMap()["span_id"]})
	}
	spans := r.spans(2)
	same(t, "ids", got, [][2]any{
		{callerTrace, spans[0].SpanContext().SpanID().String()},
		{callerTrace, spans[1].SpanContext().SpanID().String()},
		{callerTrace, nil},
		{nil, nil},
	})
}

func TestQueryIsRedacted(t *testing.T) {
	for query, want := range map[string]string{
		"page=2&token=hunter2&page=3": "page=2&token=REDACTED&page=3",
		"p%61ge=2&Page=hunter2":       "p%61ge=2&Page=REDACTED",
		"hunter2":                     "REDACTED",
		"hunter2==&&page":             "REDACTED&page",
		"page=2;token=hunter2":        "page=REDACTED",
		"%zz=hunter2":                 "%zz=REDACTED",
	} {
		r := newRig(t)
		r.KeepQuery = []string{"page"}
		liverytest.Get(r.serve(ok), "/?"+query)
		same(t, query, attrs(r.spans(1)[0])["url.query"], want)
	}
}

func TestSpanTextIsBoundedAndValid(t *testing.T) {
	r := newRig(t)
	long := strings.Repeat("a", 1<<16)
	req := livery.NewRequest(t.Context(), long, "http://"+long+"/"+long+"?"+strings.Repeat("a=b&", 1<<14))
	liverytest.Do(r.serve(ok), req.WithHeader("User-Agent", "\xff"+strings.Repeat("é", 1<<14)))
	got := attrs(r.spans(1)[0])
	for _, key := range []string{"http.request.method_original", "server.address", "url.path", "url.query", "user_agent.original"} {
		if value := got[key]; value == "" || len(value) > 2048 || !utf8.ValidString(value) {
			t.Errorf("%s has %d bytes, valid: %t", key, len(value), utf8.ValidString(value))
		}
	}
}

func TestASpanDoesNotHoldTheRequestLine(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	r, before := newRig(t), heap()
	for range 32 {
		r.serve(ok).ServeHTTP(httptest.NewRecorder(), httptest.NewRequest("GET", "/a?q="+strings.Repeat("a", 1<<19), nil))
	}
	if held := heap() - before; held > 8<<20 {
		t.Errorf("the spans hold %d bytes", held)
	}
	r.spans(32)
}
