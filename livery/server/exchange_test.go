package server_test

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/server"
	"github.com/livery/livery/router"
)

func TestAClientThatLeavesEndsTheContext(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		waiting := make(chan bool)
		h, outcomes := watched(func(req livery.Request) livery.Response {
			done := req.Context().Done()
			must(req.Bytes())
			waiting <- true
			<-done
			return hello(req)
		})
		s := p.serve(t, h, server.Config{})
		for _, body := range []string{"", "a body"} {
			ctx, leave := context.WithCancel(t.Context())
			go func() {
				_, _ = s.client.Do(must(http.NewRequestWithContext(ctx, "POST", s.URL(""), strings.NewReader(body))))
			}()
			receive(t, waiting)
			leave()
			equal(t, "disconnected", errors.Is(receive(t, outcomes).Err, livery.ErrDisconnected), true)
		}
	})
}

func TestBodiesStreamBothWaysAtOnce(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		s := p.serve(t, func(req livery.Request) livery.Response { return livery.Reader(200, "text/plain", req.Body()) }, server.Config{})
		r, w := io.Pipe()
		echoes := bufio.NewReader(must(s.open(t, "POST", "/", r)).Body)
		for _, line := range []string{"one\n", "two\n"} {
			must(io.WriteString(w, line))
			equal(t, "echo", must(echoes.ReadString('\n')), line)
		}
		_ = w.Close()
		equal(t, "the rest", string(must(io.ReadAll(echoes))), "")
	})
}

func TestAnUnrecoveredPanicCostsOnlyItsRequest(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		s := p.serve(t, must(router.New(router.Get("/", hello), router.Get("/panic", func(livery.Request) livery.Response { panic("a bug") }))).Handler(), server.Config{})
		if _, err := s.open(t, "GET", "/panic", nil); err == nil {
			t.Error("the panic got an answer")
		}
		equal(t, "the next request", s.fetch(t, "GET", "/", nil), "200 hello")
	})
}
