package server_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"runtime"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/server"
	"github.com/livery/livery/livery/server/fast"
)

// A strainedListener fails at first, as in a process that is out of file descriptors.
type strainedListener struct {
	net.Listener
	calls atomic.Int32
}

func (l *strainedListener) Accept() (net.Conn, error) {
	if l.calls.Add(1) <= 3 {
		return nil, &net.OpError{Op: "accept", Net: "tcp", Err: os.NewSyscallError("accept", syscall.EMFILE)}
	}
	return l.Listener.Accept()
}

func TestRunningOutOfFileDescriptorsDoesNotStopTheServer(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		listener := server.Listener{Socket: &strainedListener{Listener: must(net.Listen("tcp", "127.0.0.1:0"))}}
		if p.isFast() {
			listener.Primary = fast.Engine()
		}
		s := peer{start(t, hello, server.Config{Listeners: []server.Listener{listener}}), &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}}
		equal(t, "the answer", s.fetch(t, "GET", "/", nil), "200 hello")
		equal(t, "Shutdown", s.Shutdown(), nil)
	})
}

func TestAResponseSaysWhetherAnUnreadBodyEndsTheConnection(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		s := p.serve(t, func(req livery.Request) livery.Response {
			if req.Path() == "/large" {
				return livery.Text(200, long)
			}
			return hello(req)
		}, server.Config{})
		for _, path := range []string{"/small", "/large"} {
			for _, framing := range []string{"Content-Length: %d\r\n\r\n%s", "Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n"} {
				for _, body := range []string{"abc", long} {
					what, conn := fmt.Sprintf("%s, %.14s, %d bytes", path, framing, len(body)), dial(t, s.Server)
					go func() { _, _ = fmt.Fprintf(conn, "POST "+path+" HTTP/1.1\r\nHost: a\r\n"+framing, len(body), body) }()
					in := bufio.NewReader(conn)
					resp := must(http.ReadResponse(in, nil))
					equal(t, what+": it closes", resp.Close, body == long)
					if body != long {
						must(io.ReadAll(resp.Body))
						must(io.WriteString(conn, "GET / HTTP/1.1\r\nHost: a\r\n\r\n"))
						equal(t, what+": the next", must(http.ReadResponse(in, nil)).StatusCode, 200)
					}
					_ = conn.Close()
				}
			}
		}
	})
}

func TestAChunkedBodyMayStallOrEndAtAnyByte(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		h, outcomes := watched(count)
		s := p.serve(t, h, server.Config{Limits: server.Limits{BodyTimeout: brief}})
		for _, part := range []string{"3", "3\r\na", "3\r\nabc", "3\r\nabc\r"} {
			sent := "POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n" + part
			conn := dial(t, s.Server)
			must(io.WriteString(conn, sent))
			equal(t, fmt.Sprintf("stalled after %q", part), receive(t, outcomes).Status, 408)
			_ = conn.Close()
			converse(t, s, sent, true)
			equal(t, fmt.Sprintf("left after %q", part), errors.Is(receive(t, outcomes).Err, livery.ErrDisconnected), true)
		}
	})
}

func TestAHandlerThatEndsItsGoroutineClosesTheConnection(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		s := p.serve(t, func(req livery.Request) livery.Response {
			runtime.Goexit()
			return hello(req)
		}, server.Config{})
		equal(t, "answers", converse(t, s, "GET / HTTP/1.1\r\nHost: a\r\n\r\n", false), nil)
	})
}
