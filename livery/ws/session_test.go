package ws_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"syscall"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/ws"
)

func TestAnotherConnectionsFailureIsTheSessions(t *testing.T) {
	for _, err := range []error{
		&net.OpError{Op: "dial", Net: "tcp", Err: syscall.ECONNREFUSED}, &net.OpError{Op: "read", Net: "tcp", Err: net.ErrClosed},
		io.EOF, io.ErrUnexpectedEOF, context.DeadlineExceeded,
	} {
		s := serve(t, ws.Config{}, func(context.Context, *websocket.Conn) error { return fmt.Errorf("the database: %w", err) })
		conn, _ := s.dial()
		equal(t, err.Error(), s.say(conn, "hello"), "closed 1011")
		s.outcome()
		equal(t, err.Error()+": faults", len(s.faults), 1)
	}
}

func TestASocketThatEndsAContextIsNoFault(t *testing.T) {
	s := serve(t, ws.Config{}, func(ctx context.Context, conn *websocket.Conn) error {
		ctx = conn.CloseRead(ctx)
		<-ctx.Done()
		return ctx.Err()
	})
	conn, _ := s.dial()
	_ = conn.Close(websocket.StatusNormalClosure, "")
	s.outcome()
	equal(t, "faults when the peer of a writer leaves", len(s.faults), 0)

	s = serve(t, ws.Config{}, func(ctx context.Context, conn *websocket.Conn) error {
		ctx, cancel := context.WithTimeout(ctx, 300*time.Millisecond)
		defer cancel()
		return echo(ctx, conn)
	})
	s.dial()
	s.outcome()
	equal(t, "faults when a read's deadline drops a silent peer", len(s.faults), 0)
}

func TestARefusalOverHTTP2HasNoConnectionHeaders(t *testing.T) {
	s := httptest.NewUnstartedServer(livery.Handler(func(req livery.Request) livery.Response { return ws.Upgrade(req, echo) }))
	s.EnableHTTP2 = true
	s.StartTLS()
	defer s.Close()
	resp, err := s.Client().Get(s.URL)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = resp.Body.Close() }()
	equal(t, "status", resp.StatusCode, http.StatusUpgradeRequired)
	equal(t, "Upgrade", resp.Header.Get("Upgrade"), "")
}
