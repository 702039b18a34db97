package livery_test

import (
	"bufio"
	"bytes"
	"context"
	"flag"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.uber.org/goleak"

	"github.com/livery/livery/livery"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // the command line can still choose another
	_ = flag.Set("rapid.nofailfile", "true")
	goleak.VerifyTestMain(m)
}

// patience bounds a wait that should end at once, so that a bug fails the test.
const patience = 10 * time.Second

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func receive[T any](t *testing.T, c <-chan T) T {
	t.Helper()
	select {
	case value := <-c:
		return value
	case <-time.After(patience):
		t.Fatal("nothing arrived")
		panic("unreachable")
	}
}

func panicOf(f func()) (value any) {
	defer func() { value = recover() }()
	f()
	return nil
}

func get(target string) livery.Request {
	return livery.NewRequest(context.Background(), http.MethodGet, target)
}

func answer(resp livery.Response) livery.Handler {
	return func(livery.Request) livery.Response { return resp }
}

// watch returns a layer that reports how each exchange ends.
func watch() (livery.Layer, <-chan livery.Outcome) {
	outcomes := make(chan livery.Outcome, 16)
	return livery.Before(func(req livery.Request) livery.Request {
		req.OnDone(func(outcome livery.Outcome) { outcomes <- outcome })
		return req
	}), outcomes
}

func stamp(name, value string) livery.Layer {
	return livery.After(func(resp livery.Response) livery.Response { return resp.AddHeader(name, value) })
}

type closeCounter struct {
	io.Reader
	closed atomic.Int32
}

func (c *closeCounter) Close() error {
	c.closed.Add(1)
	return nil
}

type testServer struct {
	*httptest.Server
	mu     sync.Mutex
	logged bytes.Buffer
}

func (s *testServer) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.logged.Write(p)
}

func (s *testServer) errorLog() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.logged.String()
}

// A protocol starts a server on loopback.
type protocol func(*httptest.Server)

func http1(s *httptest.Server) { s.Start() }

func http2(s *httptest.Server) {
	s.EnableHTTP2 = true
	s.StartTLS()
}

func bothProtocols(t *testing.T, test func(*testing.T, protocol)) {
	t.Run("HTTP1", func(t *testing.T) { test(t, http1) })
	t.Run("HTTP2", func(t *testing.T) { test(t, http2) })
}

func serve(t *testing.T, start protocol, h http.Handler) *testServer {
	s := &testServer{Server: httptest.NewUnstartedServer(h)}
	s.Config.ErrorLog = log.New(s, "", 0)
	start(s.Server)
	s.Client().Timeout = patience
	s.Client().CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	t.Cleanup(s.Close)
	return s
}

// An arrival is a response whose body may still be arriving.
type arrival struct{ *http.Response }

// open sends a request with headers given as name, value, name, value.
func (s *testServer) open(t *testing.T, method, path string, body io.Reader, header ...string) arrival {
	t.Helper()
	req := must(http.NewRequestWithContext(t.Context(), method, s.URL+path, body))
	for i := 0; i < len(header); i += 2 {
		req.Header.Add(header[i], header[i+1])
	}
	resp, err := s.Client().Do(req)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = resp.Body.Close() })
	return arrival{resp}
}

func (s *testServer) get(t *testing.T, path string, header ...string) arrival {
	t.Helper()
	return s.open(t, http.MethodGet, path, nil, header...)
}

func (a arrival) text(t *testing.T) string {
	t.Helper()
	body, err := io.ReadAll(a.Body)
	if err != nil {
		t.Fatalf("reading the body: %v", err)
	}
	return string(body)
}

// expect reads exactly the bytes of want.
func expect(t *testing.T, r io.Reader, want string) {
	t.Helper()
	got := make([]byte, len(want))
	if _, err := io.ReadFull(r, got); err != nil {
		t.Fatalf("waiting for %q: %v", want, err)
	}
	equal(t, "bytes", string(got), want)
}

type rawConn struct {
	net.Conn
	in *bufio.Reader
}

// dial opens a connection to an HTTP/1 server and sends text.
func (s *testServer) dial(t *testing.T, text string) rawConn {
	conn := must(net.Dial("tcp", s.Listener.Addr().String()))
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	must(io.WriteString(conn, text))
	return rawConn{conn, bufio.NewReader(conn)}
}

func (c rawConn) next(t *testing.T) arrival {
	t.Helper()
	resp, err := http.ReadResponse(c.in, nil) //nolint:bodyclose // The connection is closed instead.
	if err != nil {
		t.Fatal(err)
	}
	return arrival{resp}
}
