package layers_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func showWake(req livery.Request) livery.Response {
	return livery.Text(200, string(layers.WokenBy(req)))
}

func ExamplePark() {
	var news layers.Signal
	service := livery.Stack{layers.Park(func(livery.Request) <-chan struct{} {
		next := news.Next()
		go news.Notify()
		return next
	})}.Then(showWake)
	fmt.Println(liverytest.Get(service, "/poll").Body)
	// Output: event
}

func TestParkResumesOnAnEventADeadlineOrADisconnect(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var news layers.Signal
		park := layers.ParkWith(layers.ParkConfig{MaxParked: 3, Until: func(req livery.Request) <-chan struct{} {
			if req.Path() == "/now" {
				return nil
			}
			return news.Next()
		}})
		results, start := make(chan string), time.Now()
		poll := func(req livery.Request) {
			reply := through(livery.Stack{park, layers.Timeout(time.Second)}, showWake, req)
			results <- fmt.Sprint(reply.Status, " ", map[int]string{200: reply.Body}[reply.Status], " ", time.Since(start))
		}
		hurried, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		go poll(get("/"))
		go poll(get("/"))
		go func() { results <- through(park, showWake, get("/").WithContext(hurried)).Body }()
		synctest.Wait()
		go poll(get("/"))
		equal(t, "past the limit", <-results, "503  0s")
		go poll(get("/now"))
		equal(t, "with news at hand", <-results, "200  0s")
		equal(t, "an earlier deadline", <-results, "deadline")
		news.Notify()
		equal(t, "woken", []string{<-results, <-results}, []string{"200 event 4.5s", "200 event 4.5s"})
		go poll(get("/"))
		equal(t, "no news", <-results, "200 deadline 34.5s")
	})
	refuses(t, map[string]func(){"Park: Until": func() { layers.Park(nil) }})
}

// Socket deadlines run on the real clock, so this test cannot use synctest.
func TestParkOutlastsTheWriteTimeoutAndNoticesAClientLeaving(t *testing.T) {
	for _, http2 := range []bool{false, true} {
		parked, woken := make(chan bool, 2), make(chan layers.Wake, 2)
		until := func(livery.Request) <-chan struct{} { parked <- true; return make(chan struct{}) }
		h := func(req livery.Request) livery.Response { woken <- layers.WokenBy(req); return ok(req) }
		s := httptest.NewUnstartedServer(routed(
			router.Get("/", h, layers.ParkWith(layers.ParkConfig{Until: until, MaxWait: 1500 * time.Millisecond})), router.Post("/", h, layers.Park(until)),
		))
		s.Config.WriteTimeout, s.EnableHTTP2 = time.Second, http2
		s.StartTLS()
		t.Cleanup(s.Close)
		equal(t, "after the wait", []any{string(must(io.ReadAll(open(t, s, "GET", "/", nil).Body))), <-parked, <-woken}, []any{"ok", true, layers.WakeDeadline})

		ctx, leave := context.WithCancel(t.Context())
		go func() { <-parked; leave() }()
		if resp, err := s.Client().Do(must(http.NewRequestWithContext(ctx, "POST", s.URL, nil))); err == nil {
			_ = resp.Body.Close()
		}
		equal(t, "after leaving", receive(t, woken), layers.WakeDisconnect)
	}
}

func TestParkWithinATimeoutLeavesTimeToAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var news layers.Signal
		park := layers.Park(func(livery.Request) <-chan struct{} { return news.Next() })
		h := func(req livery.Request) livery.Response { time.Sleep(time.Millisecond); return showWake(req) }
		start := time.Now()
		reply := through(layers.APIStack(zap.NewNop()), routed(router.Get("/", h, park)), get("/"))
		equal(t, "reply", fmt.Sprint(reply.Status, " ", reply.Body, " ", time.Since(start).Round(time.Second)), "200 deadline 29s")
	})
}

func TestADisconnectComesBeforeAnEventAndAnEventBeforeTheLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		happened, never := make(chan struct{}), make(chan struct{})
		close(happened)
		park := layers.ParkWith(layers.ParkConfig{MaxParked: 1, Until: func(req livery.Request) <-chan struct{} {
			return map[string]chan struct{}{"/": happened, "/never": never}[req.Path()]
		}})
		gone, leave := context.WithCancel(t.Context())
		leave()
		for range 50 {
			if body, _ := park.Call(get("/").WithContext(gone), showWake).Bytes(); string(body) != "disconnect" {
				t.Fatalf("a client that has left is woken by %s", body)
			}
		}
		go through(park, ok, get("/never"))
		synctest.Wait()
		equal(t, "with no need to wait", through(park, showWake, get("/")).Body, "event")
		close(never)
	})
}
