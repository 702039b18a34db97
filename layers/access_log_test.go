package layers_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func ExampleAccessLog() {
	core, logs := observer.New(zap.InfoLevel)
	service := livery.Stack{layers.AccessLog(zap.New(core))}.Then(routed(router.Get("/notes/:id", ok)))
	liverytest.Get(service, "/notes/7?token=secret")

	line := logs.All()[0].ContextMap()
	fmt.Println(line["method"], line["path"], line["route"], line["status"], line["bytes"])
	// Output: GET /notes/7 /notes/:id 200 2
}

func drip(length string) livery.Handler {
	return func(livery.Request) livery.Response {
		resp := livery.Stream(200, "", func(ctx context.Context, w io.Writer) error {
			for range 3 {
				must(w.Write(make([]byte, 100)))
				select {
				case <-time.After(100 * time.Millisecond):
				case <-ctx.Done():
					return ctx.Err()
				}
			}
			return nil
		})
		if length != "" {
			resp = resp.WithHeader("Content-Length", length)
		}
		return resp
	}
}

func TestAccessLogWritesOneLineAfterTheBody(t *testing.T) {
	for _, length := range []string{"", "300"} {
		synctest.Test(t, func(t *testing.T) {
			log := newJournal()
			h := livery.Stack{layers.RequestID(), layers.AccessLog(log.Logger)}.Then(routed(router.Get("/d/:n", drip(length))))
			liverytest.Do(h, get("/d/a%0Ab?token=hunter2").WithHeader("X-Request-Id", "r1").
				WithHeader("Authorization", "hunter2").WithHeader("Cookie", "s=hunter2"))
			equal(t, "line", log.next(t), map[string]any{
				"level": "info", "msg": "request", "method": "GET", "path": "/d/a%0Ab", "route": "/d/:n", "status": int64(200),
				"bytes": int64(300), "duration": 300 * time.Millisecond, "request_id": "r1", "client_ip": "192.0.2.1",
			})

			ctx, leave := context.WithCancel(t.Context())
			time.AfterFunc(150*time.Millisecond, leave)
			liverytest.Do(h, get("/d/1").WithContext(ctx))
			log.expect(t, map[string]any{"level": "info", "status": 200, "bytes": 200, "duration": "150ms", "disconnected": true})
			equal(t, "lines", log.logs.Len(), 2)
		})
	}
}

func TestAccessLogHasTheStatusReallySent(t *testing.T) {
	log, release := newJournal(), make(chan struct{})
	defer close(release)
	replace := livery.When(func(req livery.Request) bool { return req.Path() == "/replaced" },
		livery.After(func(resp livery.Response) livery.Response { return resp.WithStatus(410) }))
	s := serve(t, livery.Stack{replace, layers.RequestID(), layers.Recover(zap.NewNop()), layers.AccessLog(log.Logger)}.Then(routed(
		router.Get("/replaced", ok), router.Get("/panic", explode, layers.Timeout(time.Minute)),
		router.Get("/err", func(livery.Request) livery.Response { return livery.Fail(errors.New("db down")) }),
		router.Get("/invalid", func(livery.Request) livery.Response { return livery.Response{} }),
		router.Get("/slow", func(livery.Request) livery.Response { <-release; return livery.Empty(204) }, layers.Timeout(time.Millisecond)),
		router.Get("/cut", func(livery.Request) livery.Response {
			return livery.Stream(200, "", func(context.Context, io.Writer) error { return errors.New("disk") })
		}),
		router.Get("/ws", livery.FromHTTP(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			conn, _, _ := w.(http.Hijacker).Hijack()
			_, _ = io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\n\r\n")
			_ = conn.Close()
		}))),
	)))
	for path, want := range map[string]map[string]any{
		"/replaced": {"status": 410, "level": "info", "error": nil},
		"/panic":    {"status": 500, "level": "error", "error": "panic: hunter2"},
		"/err":      {"status": 500, "level": "error", "error": "db down"},
		"/invalid":  {"status": 500, "level": "error"},
		"/slow":     {"status": 504, "level": "error"},
		"/cut":      {"status": 200, "level": "error", "error": "disk"},
		"/ws":       {"status": 101, "level": "info"},
		"/none":     {"status": 404, "level": "info", "route": ""},
	} {
		equal(t, path, raw(t, s, "GET "+path+" HTTP/1.1\r\nHost: h\r\nX-Request-Id: r1\r\n\r\n").StatusCode, want["status"].(int))
		if want["request_id"] = "r1"; path != "/none" {
			want["route"] = path
		}
		log.expect(t, want)
	}
}

func TestAccessLogBoundsAndRedacts(t *testing.T) {
	log := newJournal()
	h := livery.Stack{layers.AccessLog(log.Logger)}.Then(func(livery.Request) livery.Response {
		return livery.Fail(fmt.Errorf("calling: %w", &url.Error{Op: "Get", URL: "https://h.example/x?key=hunter2", Err: io.EOF}))
	})
	liverytest.Get(h, "/"+strings.Repeat("a", 1<<20))
	log.expect(t, map[string]any{"error": `calling: Get "https://h.example/x": EOF`, "path": "/" + strings.Repeat("a", 2047) + "…"})
}

func TestAccessLogConfig(t *testing.T) {
	log, user := newJournal(), livery.NewKey[string]("user")
	h := livery.Stack{
		layers.AccessLogWith(layers.AccessLogConfig{
			Logger: log.Logger, OmitPath: true,
			Skip: func(outcome livery.Outcome) bool { return outcome.Request.Path() == "/healthz" },
			Fields: func(outcome livery.Outcome) []zap.Field {
				name, _ := user.Get(outcome.Request)
				return []zap.Field{zap.String("user", name)}
			},
		}),
		livery.Before(func(req livery.Request) livery.Request { return user.Set(req, "ada") }),
	}.Then(ok)
	liverytest.Get(h, "/healthz")
	liverytest.Get(h, "/reset/secret")
	log.expect(t, map[string]any{"path": nil, "user": "ada"})
	equal(t, "lines", log.logs.Len(), 1)
	refuses(t, map[string]func(){"AccessLog: log": func() { layers.AccessLog(nil) }})
}

func TestAnyLayerCanAddToTheLine(t *testing.T) {
	adding := func(name string) livery.Layer {
		return livery.Before(func(req livery.Request) livery.Request { return layers.WithLogFields(req, zap.Bool(name, true)) })
	}
	log := newJournal()
	through(livery.Stack{adding("outer"), layers.AccessLog(log.Logger), adding("inner")}, ok, get("/"))
	log.expect(t, map[string]any{"outer": true, "inner": true})
}

func TestAccessLogKeepsMoreKindsOfLineApartThanItHasLoggers(t *testing.T) {
	core, logs := observer.New(zap.InfoLevel)
	layer := layers.AccessLog(zap.New(core))
	var want, got []string
	for i := range 4000 {
		method, route, status := []string{"GET", "PUT"}[i%2], fmt.Sprint("/", i/2%50), 400+i/100%20
		through(layer, func(req livery.Request) livery.Response {
			req.WithRoute(route)
			return livery.Empty(status)
		}, ask(fmt.Sprint(method, " /", i)))
		want = append(want, fmt.Sprintln(method, route, status, fmt.Sprint("/", i)))
	}
	for _, entry := range logs.All() {
		line := entry.ContextMap()
		got = append(got, fmt.Sprintln(line["method"], line["route"], line["status"], line["path"]))
	}
	equal(t, "lines", got, want)
}
