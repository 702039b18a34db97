package layers_test

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"go.uber.org/zap/zaptest/observer"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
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

// refuses checks that each constructor panics with a message that begins so.
func refuses(t *testing.T, constructors map[string]func()) {
	t.Helper()
	for want, construct := range constructors {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.HasPrefix(got, "layers."+want) {
					t.Errorf("panic %q, want one about %s", got, want)
				}
			}()
			construct()
		}()
	}
}

func get(target string) livery.Request {
	return livery.NewRequest(context.Background(), http.MethodGet, target)
}

// ask makes a request from "METHOD target" and headers as name, value, name, value.
func ask(line string, header ...string) livery.Request {
	method, target, _ := strings.Cut(line, " ")
	req := livery.NewRequest(context.Background(), method, target)
	for i := 0; i < len(header); i += 2 {
		req = req.AddHeader(header[i], header[i+1])
	}
	return req
}

// through serves req with h inside layer.
func through(layer livery.Layer, h livery.Handler, req livery.Request) liverytest.Reply {
	return liverytest.Do(livery.Stack{layer}.Then(h), req)
}

func answer(resp livery.Response) livery.Handler {
	return func(livery.Request) livery.Response { return resp }
}

// streamOf answers with text as a stream of unknown length.
func streamOf(contentType, text string, header ...string) livery.Handler {
	return func(livery.Request) livery.Response {
		resp := livery.Reader(200, contentType, strings.NewReader(text))
		for i := 0; i < len(header); i += 2 {
			resp = resp.AddHeader(header[i], header[i+1])
		}
		return resp
	}
}

// summary returns the status and the named headers, with " | " between them.
func summary(reply liverytest.Reply, names ...string) string {
	parts := []string{fmt.Sprint(reply.Status)}
	for _, name := range names {
		parts = append(parts, strings.Join(reply.Header.Values(name), " + "))
	}
	return strings.Join(parts, " | ")
}

func from(peer string, req livery.Request) livery.Request {
	return req.WithPeer(netip.AddrPortFrom(netip.MustParseAddr(peer), 1234))
}

func ok(livery.Request) livery.Response { return livery.Text(200, "ok") }

func explode(livery.Request) livery.Response { panic("hunter2") }

var echoBody = livery.Try(func(req livery.Request) (livery.Response, error) {
	body, err := req.Bytes()
	return livery.Bytes(200, "text/plain", body), err
})

func routed(routes ...router.Route) livery.Handler { return must(router.New(routes...)).Handler() }

type closeCounter struct {
	io.Reader
	closed atomic.Int32
}

func (c *closeCounter) Close() error {
	c.closed.Add(1)
	return nil
}

// A journal is a logger whose lines a test can wait for.
type journal struct {
	*zap.Logger
	logs    *observer.ObservedLogs
	written chan struct{}
	read    int
}

func newJournal() *journal {
	core, logs := observer.New(zapcore.DebugLevel)
	j := &journal{logs: logs, written: make(chan struct{}, 1000)}
	j.Logger = zap.New(core, zap.Hooks(func(zapcore.Entry) error {
		j.written <- struct{}{}
		return nil
	}))
	return j
}

// next returns the next line's fields, with its level and message among them.
func (j *journal) next(t *testing.T) map[string]any {
	t.Helper()
	receive(t, j.written)
	entry := j.logs.All()[j.read]
	j.read++
	fields := entry.ContextMap()
	fields["level"], fields["msg"] = entry.Level.String(), entry.Message
	return fields
}

// expect checks some fields of the next line. Nil means absent.
func (j *journal) expect(t *testing.T, want map[string]any) map[string]any {
	t.Helper()
	got := j.next(t)
	for name, value := range want {
		equal(t, name, fmt.Sprint(got[name]), fmt.Sprint(value))
	}
	return got
}

func serve(t *testing.T, h http.Handler) *httptest.Server {
	s := httptest.NewServer(h)
	s.Client().Timeout = patience
	t.Cleanup(s.Close)
	return s
}

// An arrival is a response whose body may still be arriving.
type arrival struct{ *http.Response }

func open(t *testing.T, s *httptest.Server, method, path string, body io.Reader) arrival {
	t.Helper()
	resp, err := s.Client().Do(must(http.NewRequestWithContext(t.Context(), method, s.URL+path, body)))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = resp.Body.Close() })
	return arrival{resp}
}

// raw sends text over a new connection, which it leaves open, and reads the head
// of the answer.
func raw(t *testing.T, s *httptest.Server, text string) arrival {
	t.Helper()
	conn := must(net.Dial("tcp", s.Listener.Addr().String()))
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	must(io.WriteString(conn, text))
	resp, err := http.ReadResponse(bufio.NewReader(conn), nil) //nolint:bodyclose // The connection is closed instead.
	if err != nil {
		t.Fatal(err)
	}
	return arrival{resp}
}
