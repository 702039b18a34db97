package layers_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func ExampleTimeout() {
	stuck := make(chan livery.Response)
	defer close(stuck)
	service := livery.Stack{layers.Timeout(time.Millisecond)}.Then(func(livery.Request) livery.Response { return <-stuck })
	fmt.Println(liverytest.Get(service, "/").Status)
	// Output: 504
}

func TestTimeoutGivesOneWholeResponseAndClosesTheLateOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		bodies := make([]closeCounter, 90)
		h := livery.Stack{layers.Timeout(5 * time.Millisecond)}.Then(routed(
			router.Get("/fast", ok),
			router.Get("/slow/:n", func(req livery.Request) livery.Response {
				var n int
				must(fmt.Sscan(req.Param("n"), &n))
				time.Sleep(time.Duration(4+n%3) * time.Millisecond)
				bodies[n].Reader = strings.NewReader(req.Param("n"))
				return livery.Reader(200, "", &bodies[n]).WithHeader("N", req.Param("n"))
			}),
		))
		var wg sync.WaitGroup
		for n := range bodies {
			wg.Go(func() { equal(t, "fast", liverytest.Get(h, "/fast").Body, "ok") })
			wg.Go(func() {
				start := time.Now()
				reply := liverytest.Get(h, fmt.Sprint("/slow/", n))
				inTime := reply.Status == 200 && reply.Body == fmt.Sprint(n) && reply.Header.Get("N") == reply.Body && n%3 != 2
				late := reply.Status == 504 && reply.Header.Get("N") == "" && n%3 != 0
				if !inTime && !late || reply.Status == 200 && reply.Err != nil || time.Since(start) > 5*time.Millisecond {
					t.Errorf("request %d after %v: %+v", n, time.Since(start), reply)
				}
			})
		}
		wg.Wait()
		time.Sleep(time.Second)
		for n := range bodies {
			equal(t, "closes", bodies[n].closed.Load(), 1)
		}
	})
}

func TestPanicsAcrossTimeoutAreLoggedWithTheirFrames(t *testing.T) {
	for after, status := range map[time.Duration]int{0: 500, 50 * time.Millisecond: 504} {
		synctest.Test(t, func(t *testing.T) {
			log := newJournal()
			h := livery.Stack{layers.Recover(log.Logger), layers.Timeout(20 * time.Millisecond)}.Then(func(req livery.Request) livery.Response {
				time.Sleep(after)
				return explode(req)
			})
			equal(t, "status", liverytest.Get(h, "/").Status, status)
			expectFrame(t, log.expect(t, map[string]any{"error": "panic: hunter2"}), "layers_test.explode")
			synctest.Wait()
			equal(t, "lines", log.logs.Len(), 1)
		})
	}
}

func TestTimeoutStatusHoldsWhoeverNoticesFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := livery.Stack{layers.TimeoutWith(layers.TimeoutConfig{After: 20 * time.Millisecond, Status: 503})}.Then(waitOnContext)
		for range 100 {
			equal(t, "status", liverytest.Get(h, "/pay").Status, 503)
		}
	})
	refuses(t, map[string]func(){
		"Timeout: After":  func() { layers.Timeout(0) },
		"Timeout: Status": func() { layers.TimeoutWith(layers.TimeoutConfig{After: 1, Status: 408}) },
	})
}

func TestTimeoutAnswersWhileTheClientStallsItsBody(t *testing.T) {
	returned := make(chan error, 1)
	s := serve(t, livery.Stack{layers.Timeout(20 * time.Millisecond)}.Then(func(req livery.Request) livery.Response {
		if req.Path() == "/ignore" {
			return waitOnContext(req)
		}
		_, err := req.Bytes()
		returned <- err
		return livery.Empty(200)
	}))
	for _, path := range []string{"/read", "/ignore"} {
		equal(t, path, raw(t, s, "POST "+path+" HTTP/1.1\r\nHost: h\r\nContent-Length: 10\r\n\r\nab").StatusCode, 504)
	}
	if receive(t, returned) == nil {
		t.Error("the cut-off body read as whole")
	}
}

// Socket deadlines run on the real clock, so this test cannot use synctest.
func TestEventsOutliveTimeoutAndWriteTimeout(t *testing.T) {
	s := httptest.NewUnstartedServer(livery.Stack{layers.Timeout(100 * time.Millisecond)}.Then(func(req livery.Request) livery.Response {
		return livery.Events(func(_ context.Context, send func(livery.Event) error) error {
			for range 8 {
				time.Sleep(50 * time.Millisecond)
				if err := send(livery.Event{Data: fmt.Sprint(req.Context().Err())}); err != nil {
					return err
				}
			}
			return nil
		})
	}))
	s.Config.WriteTimeout = 200 * time.Millisecond
	s.Start()
	t.Cleanup(s.Close)
	equal(t, "events", string(must(io.ReadAll(open(t, s, http.MethodGet, "/", nil).Body))), strings.Repeat("data: <nil>\n\n", 8))
}
