package dev_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/dev"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

type loggedSite struct {
	*dev.RequestLog
	handler livery.Handler
	log     *zap.Logger
	written *observer.ObservedLogs
}

func newLoggedSite(config dev.RequestLogConfig) loggedSite {
	core, written := observer.New(zap.InfoLevel)
	s := loggedSite{RequestLog: dev.NewRequestLog(config), written: written}
	s.log = s.Tap(zap.New(core))
	s.handler = livery.Stack{s.RequestLog, layers.APIStack(s.log)}.Then(func(req livery.Request) livery.Response {
		s.log.With(zap.String("request_id", req.ID())).Debug("at " + req.Path())
		return livery.Text(200, req.Header("Cookie"))
	})
	return s
}

func (s loggedSite) switchOn() *http.Cookie { return cookieOf(s.do(local(s.Link()))) }

func (s loggedSite) do(req livery.Request) liverytest.Reply { return liverytest.Do(s.handler, req) }

func (s loggedSite) page(t *testing.T, cookie *http.Cookie, headers ...string) *eventStream {
	return openStream(t, s.handler, local("/_livery/log/events", headers...).WithCookie(cookie))
}

func TestLogShowsOnlyThatBrowsersLines(t *testing.T) {
	s := newLoggedSite(dev.RequestLogConfig{})
	mine, theirs := s.switchOn(), s.switchOn()
	page := s.page(t, mine)
	first := s.do(local("/first").WithCookie(mine))
	id := first.Header.Get("X-Request-Id")
	contains(t, page.next(), `"debug"`, "at /first", id)
	contains(t, page.next(), `"message":"request"`, `{"name":"status","value":"200"}`)
	equal(t, "the cookies that the handler saw", first.Body, "")

	s.do(local("/stranger"))
	s.do(local("/other-browser").WithCookie(theirs))
	s.do(local("/copied-id", "X-Request-Id", id))
	s.do(local("/copied-id-by-other-browser", "X-Request-Id", id).WithCookie(theirs))
	s.do(remote("/copied-cookie").WithCookie(mine))
	s.do(local("/claims-an-id", "X-Request-Id", "shared").WithCookie(mine))
	s.do(local("/has-that-id", "X-Request-Id", "shared"))
	s.do(local("/last").WithCookie(mine))
	for _, want := range []string{"at /claims-an-id", "/claims-an-id", "at /last"} {
		contains(t, page.next(), want)
	}
	equal(t, "lines in the real log, and Debug lines there", []int{s.written.Len(), s.written.FilterLevelExact(zap.DebugLevel).Len()}, []int{9, 0})
}

func TestLogSwitchIsSignedAndExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		config := dev.RequestLogConfig{Key: []byte(strings.Repeat("k", 32)), Lifetime: time.Minute}
		s := newLoggedSite(config)
		link, cookie := s.Link(), s.switchOn()
		_, token, _ := strings.Cut(link, "=")
		parts := strings.Split(token, ".")
		for name, bad := range map[string]string{
			"garbage": "x", "cut": token[:len(token)-1], "extended": parts[0] + ".9" + parts[1] + "." + parts[2], "a cookie": cookie.Value,
		} {
			equal(t, name, s.do(local("/_livery/log?token="+bad)).Status, 403)
		}
		equal(t, "a link as a cookie", s.do(local("/_livery/log/events", "Cookie", cookie.Name+"="+token)).Status, 403)
		equal(t, "another key", newLoggedSite(dev.RequestLogConfig{}).do(local(link)).Status, 403)
		equal(t, "after a restart with the key", newLoggedSite(config).do(local(link)).Status, 303)
		equal(t, "from afar", s.do(remote(link)).Status, 403)
		equal(t, "HttpOnly", cookie.HttpOnly, true)

		equal(t, "the stream ends with the cookie", s.page(t, cookie).next(), "")
		time.Sleep(time.Second)
		equal(t, "an old link", s.do(local(link)).Status, 403)
		equal(t, "an old cookie", s.do(local("/_livery/log/events").WithCookie(cookie)).Status, 403)
		equal(t, "Debug is enabled", s.log.Core().Enabled(zap.DebugLevel), false)
	})
}

func TestLogSwitchesOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newLoggedSite(dev.RequestLogConfig{})
		cookie := s.switchOn()
		page := s.page(t, cookie)
		synctest.Wait()
		before := time.Now()
		equal(t, "the cookie's age", cookieOf(s.do(local("/_livery/log/off").WithMethod("POST").WithCookie(cookie))).MaxAge, -1)
		equal(t, "the stream's end", []any{page.next(), time.Since(before)}, []any{"", time.Duration(0)})
	})
}

func TestSlowPageMissesLinesAndBlocksNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newLoggedSite(dev.RequestLogConfig{})
		cookie := s.switchOn()
		page := s.page(t, cookie)
		id := s.do(local("/").WithCookie(cookie)).Header.Get("X-Request-Id")
		page.next()
		page.next()
		for i := range 701 {
			s.log.Debug(fmt.Sprint("line ", i), zap.String("request_id", id))
			synctest.Wait()
		}
		for _, want := range []string{"line 0", "200 lines were missed", "line 201"} {
			contains(t, page.next(), want)
		}
	})
}

func TestLogResumesAndMasks(t *testing.T) {
	s := newLoggedSite(dev.RequestLogConfig{Secrets: []string{"iban"}})
	cookie := s.switchOn()
	id := s.do(local("/").WithCookie(cookie)).Header.Get("X-Request-Id")
	page := s.page(t, cookie)
	page.lines.Scan()
	seen := strings.TrimPrefix(page.lines.Text(), "id: ")
	s.log.Sugar().With("password", "hunter2").Infow("GET /?token=hunter2\nnext", "request_id", id, "IBAN", "hunter2", "long", strings.Repeat("x", 9000),
		"header", http.Header{"Authorization": {"hunter2"}, "Referer": {"/?a=1&sig=hunter2"}, "Accept": {"text/csv"}})

	resumed := s.page(t, cookie, "Last-Event-Id", seen)
	contains(t, resumed.next(), `"message":"request"`)
	line := resumed.next()
	lacks(t, line, "hunter2", strings.Repeat("x", 4097))
	contains(t, line, `token=•••\nnext`, "text/csv")
}

func TestLogBesideARequestIDThatIgnoresInboundIDs(t *testing.T) {
	s := newLoggedSite(dev.RequestLogConfig{})
	ids := layers.RequestIDWith(layers.RequestIDConfig{IgnoreInbound: true})
	for want, stack := range map[string]livery.Stack{"just inside RequestID": {s.RequestLog, ids}, `"message":"request"`: {ids, s.RequestLog}} {
		cookie := s.switchOn()
		liverytest.Do(stack.With(layers.AccessLog(s.log)).Then(ok), local("/").WithCookie(cookie))
		contains(t, s.page(t, cookie).next(), want)
	}
}

func TestOpenPageFollowsItsBrowserToANewLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newLoggedSite(dev.RequestLogConfig{})
		cookie := s.switchOn()
		page := s.page(t, cookie)
		synctest.Wait()
		before := time.Now()
		s.do(local(s.Link()).WithCookie(cookie))
		equal(t, "the old stream's end, on which the page reconnects", []any{page.next(), time.Since(before)}, []any{"", time.Duration(0)})
	})
}
