package livery_test

import (
	"bufio"
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httputil"
	"net/http/pprof"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
	"github.com/gorilla/handlers"
	"github.com/mccutchen/go-httpbin/v2/httpbin"

	"github.com/livery/livery/livery"
)

func TestPprof(t *testing.T) {
	mux := http.NewServeMux()
	mux.HandleFunc("/debug/pprof/", pprof.Index)
	mux.HandleFunc("/debug/pprof/trace", pprof.Trace)
	// Trace extends the write deadline through http.ResponseController.
	s := serve(t, withWriteTimeout(http1, 200*time.Millisecond), livery.FromHTTP(mux))
	for path, want := range map[string]string{
		"/debug/pprof/":                  "goroutine",
		"/debug/pprof/goroutine?debug=2": "TestPprof",
		"/debug/pprof/trace?seconds=0.3": "trace\x00",
	} {
		if resp := s.get(t, path); resp.StatusCode != http.StatusOK || !strings.Contains(resp.text(t), want) {
			t.Errorf("%s: status %d, or no %q", path, resp.StatusCode, want)
		}
	}
}

func TestReverseProxy(t *testing.T) {
	upstream := serve(t, http1, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Upgrade") != "" {
			echoUpgrade(w, r)
			return
		}
		control := http.NewResponseController(w)
		_ = control.EnableFullDuplex()
		w.Header().Set("Trailer", "Lines")
		_ = control.Flush()
		count := 0
		for lines := bufio.NewScanner(r.Body); lines.Scan(); count++ {
			_, _ = fmt.Fprintln(w, lines.Text())
			_ = control.Flush()
		}
		w.Header().Set("Lines", fmt.Sprint(count))
	}))
	proxy := httputil.NewSingleHostReverseProxy(must(url.Parse(upstream.URL)))
	proxy.Transport = upstream.Client().Transport

	everyBridge(t, proxy.ServeHTTP, func(t *testing.T, h http.Handler) {
		s := serve(t, http1, h)
		expectEcho(t, s.dial(t, upgrade))

		reader, writer := io.Pipe()
		go func() { _, _ = io.WriteString(writer, "one\n") }()
		resp := s.open(t, "POST", "/", reader)
		expect(t, resp.Body, "one\n")
		must(io.WriteString(writer, "two\n"))
		_ = writer.Close()
		equal(t, "rest", resp.text(t), "two\n")
		equal(t, "trailer", resp.Trailer.Get("Lines"), "2")
	})
}

func TestHTTPBinAnswersAsItDoesWithoutTheBridge(t *testing.T) {
	bin := httpbin.New().Handler()
	bothProtocols(t, func(t *testing.T, start protocol) {
		direct := serve(t, start, bin)
		through := serve(t, start, livery.Stack{livery.FromMiddleware(passOn)}.Then(livery.FromHTTP(bin)))
		for _, line := range []string{
			"GET /status/418", "GET /status/204", "GET /status/304", "GET /redirect/2", "GET /cookies/set?a=1",
			"GET /bytes/20000?seed=1", "GET /stream-bytes/20000?seed=1", "GET /range/100", "GET /image/png", "HEAD /html",
			"GET /drip?duration=0.02&numbytes=4&delay=0", "GET /trailers?a=1", "GET /response-headers?a=1&a=2", "GET /missing", "PUT /get",
		} {
			method, path, _ := strings.Cut(line, " ")
			read := func(s *testServer) []any {
				resp := s.open(t, method, path, nil)
				body := strings.ReplaceAll(resp.text(t), resp.Request.Host, "host")
				resp.Header.Del("Date")
				resp.Header.Del("Last-Modified")
				resp.Header.Del("Content-Length")
				return []any{resp.StatusCode, resp.Header, body, resp.Trailer}
			}
			equal(t, line, read(through), read(direct))
		}

		var echoed struct{ Form url.Values }
		resp := through.open(t, "POST", "/post", strings.NewReader("a=1"), "Content-Type", "application/x-www-form-urlencoded")
		if err := json.NewDecoder(resp.Body).Decode(&echoed); err != nil || echoed.Form.Get("a") != "1" {
			t.Errorf("echoed %v, %v", echoed, err)
		}
	})
}

func TestThirdPartyMiddleware(t *testing.T) {
	step := make(chan struct{})
	s := serve(t, http1, livery.Stack{
		livery.FromMiddleware(handlers.ProxyHeaders),
		livery.FromMiddleware(handlers.CompressHandler),
		livery.FromMiddleware(middleware.RequestID),
	}.Then(func(req livery.Request) livery.Response {
		return livery.Stream(200, "text/plain", func(_ context.Context, w io.Writer) error {
			_, _ = fmt.Fprintln(w, req.ClientIP(), req.Scheme(), middleware.GetReqID(req.Context()))
			<-step
			_, err := io.WriteString(w, "end")
			return err
		})
	}))
	resp := s.get(t, "/", "Accept-Encoding", "gzip", "X-Forwarded-For", "192.0.2.1", "X-Forwarded-Proto", "https", "X-Request-Id", "r1")
	body := must(gzip.NewReader(resp.Body))
	expect(t, body, "192.0.2.1 https r1\n")
	close(step)
	equal(t, "rest", string(must(io.ReadAll(body))), "end")
}

func TestAdoptingOneLayerAtATime(t *testing.T) {
	user := livery.NewKey[string]("user")
	login := livery.ToMiddleware(livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		if req.Header("User") == "" {
			return livery.Empty(401)
		}
		return next(user.Set(req, req.Header("User")))
	}))
	old := login(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name, _ := user.FromContext(r.Context())
		_, _ = fmt.Fprint(w, name, " ", r.PathValue("id"))
	}))
	ported := login(passOn(livery.Handler(func(req livery.Request) livery.Response {
		name, _ := user.Get(req)
		return livery.Text(200, name+" "+req.Param("id"))
	})))

	watcher, outcomes := watch()
	mux, chiMux := http.NewServeMux(), chi.NewRouter()
	chiMux.Use(livery.ToMiddleware(watcher), livery.ToMiddleware(livery.Stack{}))
	for pattern, h := range map[string]http.Handler{"/old/{id}": old, "/ported/{id}": ported} {
		mux.Handle(pattern, h)
		chiMux.Handle(pattern, h)
	}
	for _, h := range []http.Handler{livery.ToMiddleware(watcher)(mux), chiMux} {
		s := serve(t, http1, h)
		for _, name := range []string{"old", "ported"} {
			equal(t, "body", s.get(t, "/"+name+"/7", "User", "ada").text(t), "ada 7")
			equal(t, "route", receive(t, outcomes).Request.Route(), "/"+name+"/{id}")
			equal(t, "status", s.get(t, "/"+name+"/7").StatusCode, 401)
			equal(t, "logged status", receive(t, outcomes).Status, 401)
		}
	}
}
