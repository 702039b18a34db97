package server_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/server"
)

func TestAStreamCannotWritePastItsLength(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		h, outcomes := watched(func(livery.Request) livery.Response {
			return livery.Stream(200, "text/plain", func(_ context.Context, w io.Writer) error {
				_, _ = io.WriteString(w, "abc")
				_, err := io.WriteString(w, "excess")
				return err
			}).WithHeader("Content-Length", "3")
		})
		conn := dial(t, p.serve(t, h, server.Config{}).Server)
		must(io.WriteString(conn, "GET / HTTP/1.1\r\nHost: a\r\n\r\n"))
		_, body, _ := strings.Cut(string(must(io.ReadAll(conn))), "\r\n\r\n")
		equal(t, "what follows the head", body, "abc")
		if err := receive(t, outcomes).Err; !errors.Is(err, http.ErrContentLength) || errors.Is(err, livery.ErrDisconnected) {
			t.Errorf("the outcome: %v", err)
		}
	})
}
