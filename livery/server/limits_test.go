package server_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/server"
)

// Deadlines on sockets run on the real clock. These tests assert what happens, never when.
const brief = 400 * time.Millisecond

func everyLimit(d time.Duration) server.Config {
	return server.Config{Limits: server.Limits{HeaderTimeout: d, BodyTimeout: d, WriteTimeout: d, IdleTimeout: d}}
}

func count(req livery.Request) livery.Response {
	n, err := io.Copy(io.Discard, req.Body())
	if err != nil {
		return livery.Fail(err)
	}
	return livery.Text(200, fmt.Sprint(n))
}

// drip returns a body of n pieces, with a pause before each.
func drip(t *testing.T, n, size int, pause time.Duration) io.Reader {
	t.Helper()
	r, w := io.Pipe()
	go func() {
		defer func() { _ = w.Close() }()
		for range n {
			select {
			case <-t.Context().Done():
				return
			case <-time.After(pause):
				_, _ = w.Write(make([]byte, size))
			}
		}
	}()
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func TestAClientThatGoesQuietIsDropped(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		for name, sent := range map[string]string{
			"before a request":       "",
			"in the head":            "GET / HTTP/1.1\r\nHost: a\r\nX-Slow: ",
			"in a body nobody reads": "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 100\r\n\r\npart",
			"after a request":        "GET / HTTP/1.1\r\nHost: a\r\n\r\n",
			"after HTTP/2's preface": "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n",
		} {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				conn := dial(t, p.serve(t, hello, everyLimit(2*brief)).Server)
				must(io.WriteString(conn, sent))
				if _, err := io.ReadAll(conn); err != nil {
					t.Errorf("the connection was not closed: %v", err)
				}
			})
		}
	})
}

func TestALargeHeadIsRefused(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		s := p.serve(t, hello, server.Config{})
		for _, size := range []int{32 << 10, 128 << 10} {
			req := must(http.NewRequestWithContext(t.Context(), "GET", s.URL(""), nil))
			req.Header.Set("X-Large", strings.Repeat("a", size))
			// HTTP/2 and HTTP/3 announce the limit, so their client may not even send it.
			resp, err := s.client.Do(req)
			if err == nil {
				_ = resp.Body.Close()
			}
			equal(t, fmt.Sprint(size, " bytes are served"), err == nil && resp.StatusCode != 431, size < 64<<10)
		}
	})
}

func TestAStalledOrDrippedBodyIs408(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		h, outcomes := watched(count)
		s := p.serve(t, h, server.Config{Limits: server.Limits{BodyTimeout: brief}})
		for name, body := range map[string]io.Reader{
			"stalled": io.MultiReader(strings.NewReader("part"), drip(t, 1, 1, 4*brief)), "dripped": drip(t, 1000, 1, brief/2),
		} {
			s.fetch(t, "POST", "/", body)
			equal(t, name, receive(t, outcomes).Status, 408)
		}
	})
}

func TestAReaderThatStallsIsCutOff(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		large := make([]byte, 32<<20)
		h, outcomes := watched(func(req livery.Request) livery.Response {
			if req.Path() == "/bytes" {
				return livery.Bytes(200, "application/octet-stream", large)
			}
			return livery.Reader(200, "application/octet-stream", io.MultiReader(bytes.NewReader(large)))
		})
		s := p.serve(t, h, server.Config{Limits: server.Limits{WriteTimeout: 2 * brief}})
		for _, path := range []string{"/bytes", "/stream"} {
			resp := must(s.open(t, "GET", path, nil))
			if outcome := receive(t, outcomes); outcome.Err == nil || outcome.Bytes == int64(len(large)) {
				t.Errorf("%s: %d bytes sent, error %v", path, outcome.Bytes, outcome.Err)
			}
			if _, err := io.Copy(io.Discard, resp.Body); err == nil {
				t.Errorf("%s: the truncation does not show", path)
			}
		}
	})
}

func TestWhatIsSlowButHealthyOutlastsEveryLimit(t *testing.T) {
	const limit = 2 * time.Second // longer than a busy machine stalls
	eachProtocol(t, func(t *testing.T, p protocol) {
		s := p.serve(t, func(req livery.Request) livery.Response {
			switch req.Path() {
			case "/think":
				time.Sleep(limit + 2*brief)
			case "/think-later":
				resp := count(req)
				time.Sleep(limit + 2*brief)
				if err := req.Context().Err(); err != nil {
					return livery.Fail(err)
				}
				return resp
			case "/stream":
				return livery.Stream(200, "text/plain", func(ctx context.Context, w io.Writer) error {
					_, _ = io.WriteString(w, "a")
					time.Sleep(limit + 2*brief)
					_, err := io.WriteString(w, "b")
					return errors.Join(err, ctx.Err())
				})
			}
			return count(req)
		}, everyLimit(limit))
		var all sync.WaitGroup
		all.Go(func() { equal(t, "a slow handler", s.fetch(t, "POST", "/think", strings.NewReader("abc")), "200 3") })
		all.Go(func() {
			equal(t, "one slow after reading", s.fetch(t, "POST", "/think-later", strings.NewReader("abc")), "200 3")
		})
		all.Go(func() { equal(t, "a long upload", s.fetch(t, "POST", "/", drip(t, 40, 5000, limit/30)), "200 200000") })
		all.Go(func() { equal(t, "a silent stream", s.fetch(t, "GET", "/stream", nil), "200 ab") })
		all.Wait()
	})
}

func TestConnectionsPastTheLimitWait(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		s := p.serve(t, hello, server.Config{Limits: server.Limits{MaxConnections: 1}}).Server
		first, second := dial(t, s), dial(t, s)
		must(io.WriteString(second, "GET / HTTP/1.0\r\n\r\n"))
		_ = second.SetReadDeadline(time.Now().Add(brief))
		_, err := second.Read(make([]byte, 1))
		equal(t, "the second waits", errors.Is(err, os.ErrDeadlineExceeded), true)

		_ = first.Close()
		_ = second.SetReadDeadline(time.Now().Add(patience))
		equal(t, "and is then served", bytes.HasSuffix(must(io.ReadAll(second)), []byte("hello")), true)
	})
}

func TestAnUploadThatWaitsDoesNotStarveAnotherOnItsConnection(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		entered, release, waited := make(chan bool, 1), make(chan bool), make(chan string, 1)
		s := p.serve(t, func(req livery.Request) livery.Response {
			if req.Path() == "/wait" {
				entered <- true
				<-release
			}
			return count(req)
		}, server.Config{Limits: server.Limits{BodyTimeout: 5 * brief}})
		go func() { waited <- s.fetch(t, "POST", "/wait", bytes.NewReader(make([]byte, 2<<20))) }()
		receive(t, entered)
		time.Sleep(brief) // for it to fill its window
		equal(t, "the other", s.fetch(t, "POST", "/", strings.NewReader("abc")), "200 3")
		close(release)
		equal(t, "the one that waited", receive(t, waited), "200 2097152")
	})
}
