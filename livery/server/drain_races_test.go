package server_test

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/server"
	"github.com/livery/livery/livery/ws"
)

func TestShutdownUnderLoadAnswersEveryRequestThatWasHandled(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		var handled, answered atomic.Int64
		busy := make(chan bool, 1)
		s := p.serve(t, func(req livery.Request) livery.Response {
			if handled.Add(1) == 40 {
				busy <- true
			}
			time.Sleep(20 * time.Millisecond)
			return count(req)
		}, server.Config{})
		var clients sync.WaitGroup
		for range 8 {
			clients.Go(func() {
				for s.fetch(t, "POST", "/", strings.NewReader("abc")) == "200 3" {
					answered.Add(1)
				}
			})
		}
		receive(t, busy)
		equal(t, "Shutdown", s.Shutdown(), nil)
		clients.Wait()
		equal(t, "answered", answered.Load(), handled.Load())
	})
}

func TestASocketThatArrivesWhileStoppingIsClosedWith1001(t *testing.T) {
	t.Parallel()
	entered, status := make(chan bool, 1), make(chan websocket.StatusCode, 1)
	s := start(t, func(req livery.Request) livery.Response {
		entered <- true
		<-livery.Stopping(req.Context()).Done()
		return ws.Upgrade(req, func(ctx context.Context, _ *websocket.Conn) error {
			<-ctx.Done()
			return context.Cause(ctx)
		})
	}, server.Config{})
	go func() {
		conn, _, err := websocket.Dial(t.Context(), s.URL(""), nil)
		if err == nil {
			_, _, err = conn.Read(t.Context())
			_ = conn.CloseNow()
		}
		status <- websocket.CloseStatus(err)
	}()
	receive(t, entered)
	equal(t, "Shutdown", s.Shutdown(), nil)
	equal(t, "close status", receive(t, status), websocket.StatusGoingAway)
}
