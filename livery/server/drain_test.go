package server_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/server"
	"github.com/livery/livery/livery/server/fast"
	"github.com/livery/livery/livery/ws"
	"github.com/livery/livery/router"
)

func idleEvents(livery.Request) livery.Response {
	return livery.Events(func(ctx context.Context, send func(livery.Event) error) error {
		_ = send(livery.Event{Data: "open"})
		<-ctx.Done()
		return ctx.Err()
	})
}

func shutDown(s *server.Server) <-chan error {
	stopped := make(chan error, 1)
	go func() { stopped <- s.Shutdown() }()
	return stopped
}

func TestShutdownFinishesRequestsAndEndsStreams(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		entered, answers := make(chan bool, 2), make(chan string, 2)
		park := layers.Park(func(livery.Request) <-chan struct{} {
			entered <- true
			return make(chan struct{})
		})
		h, outcomes := watched(must(router.New(
			router.Get("/events", idleEvents),
			router.Get("/poll", hello, park),
			router.Get("/slow", func(req livery.Request) livery.Response {
				entered <- true
				<-livery.Stopping(req.Context()).Done()
				time.Sleep(2 * brief)
				return livery.Text(200, fmt.Sprint("context: ", req.Context().Err()))
			}),
		)).Handler())
		s := p.serve(t, h, server.Config{})
		events := must(s.open(t, "GET", "/events", nil))
		for _, path := range []string{"/slow", "/poll"} {
			go func() { answers <- s.fetch(t, "GET", path, nil) }()
			receive(t, entered)
		}

		stopped := shutDown(s.Server)
		text, err := io.ReadAll(events.Body)
		equal(t, "the stream, and its error", fmt.Sprint(string(text), err), "data: open\n\n<nil>")
		_ = events.Body.Close()
		equal(t, "answers", []string{receive(t, answers), receive(t, answers)}, []string{"200 hello", "200 context: <nil>"})
		equal(t, "Shutdown", receive(t, stopped), nil)
		equal(t, "exchanges that had ended by then", len(outcomes), 3)
	})
}

// The port is not dialled to see, as another test may have been given it by then.
func TestShutdownClosesTheSocket(t *testing.T) {
	for _, engine := range []server.Engine{nil, fast.Engine()} {
		socket := must(net.Listen("tcp", "127.0.0.1:0"))
		s := start(t, hello, server.Config{Listeners: []server.Listener{{Socket: socket, Primary: engine}}})
		equal(t, "Shutdown", s.Shutdown(), nil)
		equal(t, "closed", errors.Is(socket.Close(), net.ErrClosed), true)
	}
}

func TestShutdownClosesSocketsWith1001AndAwaitsThem(t *testing.T) {
	t.Parallel()
	var tidied atomic.Bool
	s := start(t, func(req livery.Request) livery.Response {
		return ws.Upgrade(req, func(ctx context.Context, conn *websocket.Conn) error {
			_, _, err := conn.Read(ctx)
			time.Sleep(2 * brief)
			tidied.Store(true)
			return err
		})
	}, server.Config{})
	conn, _, err := websocket.Dial(t.Context(), s.URL(""), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.CloseNow() }()
	stopped := shutDown(s)
	_, _, err = conn.Read(t.Context())
	equal(t, "close status", websocket.CloseStatus(err), websocket.StatusGoingAway)
	equal(t, "Shutdown", receive(t, stopped), nil)
	equal(t, "the session had returned", tidied.Load(), true)
}

func TestWhatIsLeftAtTheGraceLimitIsClosed(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		h, outcomes := watched(func(livery.Request) livery.Response {
			return livery.Stream(200, "text/plain", func(ctx context.Context, _ io.Writer) error {
				<-ctx.Done()
				return context.Cause(ctx)
			})
		})
		s := p.serve(t, h, server.Config{Grace: brief})
		resp := must(s.open(t, "GET", "/", nil))
		if err := s.Shutdown(); !errors.Is(err, server.ErrGraceExceeded) {
			t.Errorf("Shutdown: %v", err)
		}
		if _, err := io.ReadAll(resp.Body); err == nil {
			t.Error("the truncation does not show")
		}
		if err := receive(t, outcomes).Err; !errors.Is(err, livery.ErrShuttingDown) {
			t.Errorf("the outcome: %v", err)
		}
	})
}

// A taggedListener's connections cannot be compared, or be the keys of a map.
type taggedListener struct{ net.Listener }

func (l taggedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return struct {
		net.Conn
		Tags []string
	}{Conn: conn}, err
}

func TestAHijackedConnectionIsClosedAtTheGraceLimit(t *testing.T) {
	t.Parallel()
	s := start(t, livery.FromHTTP(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		_, _ = io.WriteString(conn, "!")
		_, _ = io.ReadAll(conn)
	})), server.Config{Grace: brief, Listeners: []server.Listener{{Socket: taggedListener{must(net.Listen("tcp", "127.0.0.1:0"))}}}})
	conn := dial(t, s)
	must(io.WriteString(conn, "GET / HTTP/1.1\r\nHost: a\r\n\r\n"))
	must(conn.Read(make([]byte, 1)))
	equal(t, "the grace ran out", errors.Is(s.Shutdown(), server.ErrGraceExceeded), true)
	_, err := io.ReadAll(conn)
	equal(t, "the connection's end", err, nil)
}

func TestReadinessFailsWhileRequestsAreStillServed(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		s := p.serve(t, must(router.New(router.Get("/ready", layers.Readiness(nil)), router.Get("/", hello))).Handler(), server.Config{DrainDelay: 4 * brief})
		equal(t, "before", s.fetch(t, "GET", "/ready", nil)[:3], "200")
		stopped := shutDown(s.Server)
		ready := "200"
		for strings.HasPrefix(ready, "200") {
			ready = s.fetch(t, "GET", "/ready", nil)
		}
		equal(t, "while draining", []string{ready, s.fetch(t, "GET", "/", nil)}, []string{`503 {"status":"draining"}`, "200 hello"})
		equal(t, "Shutdown", receive(t, stopped), nil)
	})
}

func TestAConnectionAcceptedBeforeShutdownGetsItsAnswer(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		s := p.serve(t, func(req livery.Request) livery.Response {
			if req.Path() == "/events" {
				return idleEvents(req)
			}
			return hello(req)
		}, server.Config{})
		conn := dial(t, s.Server)
		events := must(s.open(t, "GET", "/events", nil))
		stopped := shutDown(s.Server)
		must(io.ReadAll(events.Body)) // ends once accepting has stopped
		must(io.WriteString(conn, "GET / HTTP/1.1\r\nHost: a\r\n\r\n"))
		if answer := string(must(io.ReadAll(conn))); !strings.Contains(answer, "Connection: close") || !strings.HasSuffix(answer, "hello") {
			t.Errorf("got %q", answer)
		}
		equal(t, "Shutdown", receive(t, stopped), nil)
	})
}

func TestRunStopsAtSIGTERMOrWithItsContext(t *testing.T) {
	for name, stop := range map[string]func(context.CancelFunc){
		"SIGTERM": func(context.CancelFunc) { _ = must(os.FindProcess(os.Getpid())).Signal(syscall.SIGTERM) },
		"context": func(cancel context.CancelFunc) { cancel() },
	} {
		ctx, cancel := context.WithCancel(t.Context())
		stopped := make(chan error)
		go func() {
			stopped <- server.Run(ctx, hello, server.Config{
				Listeners: []server.Listener{{Addr: "127.0.0.1:0"}}, OnStart: func(*server.Server) { stop(cancel) },
			})
		}()
		equal(t, name, receive(t, stopped), nil)
		cancel()
	}
}
