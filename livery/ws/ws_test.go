package ws_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/livery/server"
	"github.com/livery/livery/livery/ws"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func echo(ctx context.Context, conn *websocket.Conn) error {
	for {
		kind, message, err := conn.Read(ctx)
		if err != nil {
			return err
		}
		if err := conn.Write(ctx, kind, message); err != nil {
			return err
		}
	}
}

// A service serves sockets through a stack, and tells how each exchange went.
type service struct {
	t        *testing.T
	ctx      context.Context
	url      string
	outcomes chan livery.Outcome
	faults   chan error
}

func serve(t *testing.T, config ws.Config, session ws.Session, stack ...livery.Layer) service {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 15*time.Second)
	t.Cleanup(cancel)
	s := service{t: t, ctx: ctx, outcomes: make(chan livery.Outcome, 16), faults: make(chan error, 16)}
	h := livery.Stack(stack).Then(func(req livery.Request) livery.Response { return ws.UpgradeWith(req, config, session) })
	running, err := server.Start(ctx, func(req livery.Request) livery.Response {
		req.OnDone(func(outcome livery.Outcome) { s.outcomes <- outcome })
		req.OnFault(func(_ livery.Request, err error) { s.faults <- err })
		return h(req)
	}, server.Config{
		Listeners: []server.Listener{{Addr: "127.0.0.1:0"}},
		Limits:    server.Limits{BodyTimeout: 100 * time.Millisecond, WriteTimeout: 100 * time.Millisecond, IdleTimeout: 100 * time.Millisecond},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { equal(t, "Wait", running.Wait(), nil) })
	s.url = running.URL("")
	return s
}

// dial takes pairs of header names and values. The socket is nil if it was refused.
func (s service) dial(headers ...string) (*websocket.Conn, *http.Response) {
	s.t.Helper()
	options := &websocket.DialOptions{HTTPHeader: http.Header{}, Subprotocols: []string{"v1", "v2"}, CompressionMode: websocket.CompressionNoContextTakeover}
	for pair := range slices.Chunk(headers, 2) {
		options.HTTPHeader.Set(pair[0], pair[1])
	}
	options.HTTPClient = &http.Client{Transport: &http.Transport{}}
	conn, resp, err := websocket.Dial(s.ctx, s.url, options)
	if resp == nil {
		s.t.Fatal(err)
	}
	if conn != nil {
		conn.SetReadLimit(-1)
		s.t.Cleanup(func() { _ = conn.CloseNow() })
	}
	return conn, resp
}

func (s service) status(headers ...string) int {
	conn, resp := s.dial(headers...)
	if conn != nil {
		_ = conn.Close(websocket.StatusNormalClosure, "")
	}
	return resp.StatusCode
}

// say returns the answer to a message, or else the status with which the socket closed.
func (s service) say(conn *websocket.Conn, message string) string {
	_ = conn.Write(s.ctx, websocket.MessageText, []byte(message))
	_, answer, err := conn.Read(s.ctx)
	if err != nil {
		return fmt.Sprint("closed ", int(websocket.CloseStatus(err)))
	}
	return string(answer)
}

func (s service) outcome() livery.Outcome {
	s.t.Helper()
	select {
	case outcome := <-s.outcomes:
		return outcome
	case <-s.ctx.Done():
		s.t.Fatal("the exchange did not end")
		return livery.Outcome{}
	}
}

func TestASocketPassesTheWholeStackAndOutlivesItsTimeouts(t *testing.T) {
	s := serve(t, ws.Config{Subprotocols: []string{"v2", "v1"}, Compress: true}, echo,
		layers.APIStack(zap.NewNop()), layers.ETag(), layers.Timeout(500*time.Millisecond))
	conn, resp := s.dial("Accept-Encoding", "gzip")
	equal(t, "subprotocol", conn.Subprotocol(), "v2")
	equal(t, "compression", strings.HasPrefix(resp.Header.Get("Sec-WebSocket-Extensions"), "permessage-deflate"), true)
	equal(t, "a layer's header", resp.Header.Get("X-Request-Id") != "", true)
	time.Sleep(time.Second)
	equal(t, "echo", s.say(conn, "hello"), "hello")
	equal(t, "exchanges ended while it is open", len(s.outcomes), 0)
	equal(t, "Close", conn.Close(websocket.StatusNormalClosure, ""), nil)
	equal(t, "status", s.outcome().Status, 101)
	equal(t, "faults", len(s.faults), 0)
}

func TestLayersCanRefuseASocket(t *testing.T) {
	var sessions atomic.Int32
	veto := livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		resp := next(req)
		if req.Header("X-Veto") == "" {
			return resp
		}
		_ = resp.Close()
		return livery.Empty(409)
	})
	s := serve(t, ws.Config{}, func(ctx context.Context, conn *websocket.Conn) error {
		sessions.Add(1)
		return echo(ctx, conn)
	}, layers.APIKey(map[string]layers.Identity{"key": {Subject: "ada"}}), layers.ConcurrencyLimit(1), veto)

	equal(t, "without a key", s.status(), 401)
	equal(t, "vetoed on the way out", s.status("X-Api-Key", "key", "X-Veto", "1"), 409)
	s.outcome()
	s.outcome()
	conn, _ := s.dial("X-Api-Key", "key")
	equal(t, "echo", s.say(conn, "hello"), "hello")
	equal(t, "while a socket holds the slot", s.status("X-Api-Key", "key"), 503)
	equal(t, "sessions", sessions.Load(), 1)
}

func TestOriginsAreChecked(t *testing.T) {
	byDefault := serve(t, ws.Config{}, echo)
	equal(t, "its own, and another", []int{byDefault.status("Origin", byDefault.url), byDefault.status("Origin", "https://app.example")}, []int{101, 403})

	s := serve(t, ws.Config{Origins: []string{"https://app.example", "https://*.b.example", "http://[::1]:*"}}, echo)
	for origin, want := range map[string]int{
		"https://app.example": 101, "https://x.b.example": 101, "http://[::1]:3000": 101,
		"http://app.example": 403, "https://app.example:8443": 403, "https://notb.example": 403, "https://app.example.c.example": 403, "null": 403,
	} {
		equal(t, origin, s.status("Origin", origin), want)
	}
}

func TestMessagesAreLimited(t *testing.T) {
	for limit, config := range map[int]ws.Config{1 << 20: {}, 1000: {MaxMessageBytes: 1000, Compress: true}} {
		s := serve(t, config, echo)
		conn, _ := s.dial()
		equal(t, "at the limit", len(s.say(conn, strings.Repeat("a", limit))), limit)
		equal(t, "past it", s.say(conn, strings.Repeat("a", limit+1)), "closed 1009")
	}
}

func TestTheSessionsEndSetsTheCloseStatus(t *testing.T) {
	for name, c := range map[string]struct {
		end    func() error
		want   string
		faults int
	}{
		"nil":      {func() error { return nil }, "closed 1000", 0},
		"an error": {func() error { return errors.New("the database is down") }, "closed 1011", 1},
		"a panic":  {func() error { panic("a bug") }, "closed 1011", 1},
	} {
		s := serve(t, ws.Config{}, func(context.Context, *websocket.Conn) error { return c.end() })
		conn, _ := s.dial()
		equal(t, name, s.say(conn, "hello"), c.want)
		s.outcome()
		equal(t, name+": faults", len(s.faults), c.faults)
	}
}

func TestAPeerThatVanishesIsNoFault(t *testing.T) {
	s := serve(t, ws.Config{}, echo)
	conn, _ := s.dial()
	_ = conn.CloseNow()
	equal(t, "status", s.outcome().Status, 101)
	equal(t, "faults", len(s.faults), 0)
}

func TestWhatIsNoHandshakeGetsAProblem(t *testing.T) {
	reply := liverytest.Get(func(req livery.Request) livery.Response { return ws.Upgrade(req, echo) }, "/")
	equal(t, "reply", fmt.Sprintln(reply.Status, reply.Header.Get("Upgrade"), reply.Header.Get("Content-Type")), "426 websocket application/problem+json\n")
}

func TestAConfigurationThatCanNeverWorkIsA500(t *testing.T) {
	for _, config := range []ws.Config{
		{MaxMessageBytes: -1}, {Origins: []string{"*"}}, {Origins: []string{"app.example"}},
		{Origins: []string{"https://*app.example"}}, {Origins: []string{"https://app.example/"}},
	} {
		reply := liverytest.Get(func(req livery.Request) livery.Response { return ws.UpgradeWith(req, config, echo) }, "/")
		if reply.Status != 500 || !strings.HasPrefix(fmt.Sprint(reply.Err), "ws: ") {
			t.Errorf("%+v: %d, %v", config, reply.Status, reply.Err)
		}
	}
}
