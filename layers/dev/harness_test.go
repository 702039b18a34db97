package dev_test

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

func lacks(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%q is in:\n%s", part, text)
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func decoded[T any](reply liverytest.Reply) (value T) {
	err := json.Unmarshal([]byte(reply.Body), &value)
	return must(value, err)
}

// local returns a GET from the same machine. Headers are names and values in turn.
func local(target string, headers ...string) livery.Request {
	req := livery.NewRequest(context.Background(), "GET", "http://localhost:8080"+target).WithPeer(netip.MustParseAddrPort("127.0.0.1:1234"))
	for i := 0; i < len(headers); i += 2 {
		req = req.AddHeader(headers[i], headers[i+1])
	}
	return req
}

func remote(target string, headers ...string) livery.Request {
	return local(target, headers...).WithPeer(netip.MustParseAddrPort("192.0.2.1:1234"))
}

func ok(livery.Request) livery.Response { return livery.Text(200, "ok") }

func answering(resp livery.Response) livery.Handler {
	return func(livery.Request) livery.Response { return resp }
}

func named(name string, call livery.LayerFunc) livery.Layer {
	return livery.Described(call, livery.Description{Name: name})
}

// An eventStream is a response that is being sent. A write waits until it is read.
type eventStream struct {
	*httptest.ResponseRecorder
	pipe  *io.PipeWriter
	lines *bufio.Scanner
}

func (s *eventStream) Write(p []byte) (int, error)       { return s.pipe.Write(p) }
func (s *eventStream) WriteString(p string) (int, error) { return s.Write([]byte(p)) }

func openStream(t *testing.T, h livery.Handler, req livery.Request) *eventStream {
	reader, writer := io.Pipe()
	s := &eventStream{httptest.NewRecorder(), writer, bufio.NewScanner(reader)}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		_ = writer.CloseWithError(h.Serve(s, req.WithContext(ctx)))
	}()
	t.Cleanup(func() {
		cancel()
		_ = reader.Close()
		<-done
	})
	return s
}

// next returns the next event's data, or "" at the end.
func (s *eventStream) next() string {
	for s.lines.Scan() {
		if data, ok := strings.CutPrefix(s.lines.Text(), "data: "); ok {
			return data
		}
	}
	return ""
}

func cookieOf(reply liverytest.Reply) *http.Cookie {
	return must(http.ParseSetCookie(reply.Header.Get("Set-Cookie")))
}
