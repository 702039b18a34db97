package server_test

import (
	"context"
	"io"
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

func TestAResponseThatIsStillBeingReadSurvivesShutdown(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		const size = 200 << 10 // which fits the client's buffers, so the handler returns
		s := p.serve(t, func(livery.Request) livery.Response {
			return livery.Bytes(200, "application/octet-stream", make([]byte, size))
		}, server.Config{})
		resp := must(s.open(t, "GET", "/", nil))
		stopped := shutDown(s.Server)
		time.Sleep(3 * time.Second)
		n, err := io.Copy(io.Discard, resp.Body)
		equal(t, "bytes, and the error", []any{n, err}, []any{int64(size), nil})
		_ = resp.Body.Close()
		equal(t, "Shutdown", receive(t, stopped), nil)
	})
}
