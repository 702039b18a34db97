package layers_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func waitOnContext(req livery.Request) livery.Response {
	<-req.Context().Done()
	return livery.Fail(req.Context().Err())
}

func ExampleDeadline() {
	service := livery.Stack{layers.Deadline(time.Millisecond)}.Then(waitOnContext)
	fmt.Println(liverytest.Get(service, "/").Status)
	// Output: 504
}

func TestDeadlineWaitsForTheHandler(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reply := liverytest.Get(livery.Stack{layers.Deadline(time.Second)}.Then(func(req livery.Request) livery.Response {
			time.Sleep(time.Minute)
			return livery.Text(200, fmt.Sprint(req.Context().Err()))
		}), "/")
		equal(t, "reply", []any{reply.Status, reply.Body}, []any{200, "context deadline exceeded"})
	})
	refuses(t, map[string]func(){"Deadline: d": func() { layers.Deadline(0) }})
}

func bothTimeLimits(t *testing.T, test func(*testing.T, func(time.Duration) livery.Layer)) {
	for name, limit := range map[string]func(time.Duration) livery.Layer{"Timeout": layers.Timeout, "Deadline": layers.Deadline} {
		t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t, limit) }) })
	}
}

func TestContextAndItsChildrenEndAtTheEarliestDeadline(t *testing.T) {
	bothTimeLimits(t, func(t *testing.T, limit func(time.Duration) livery.Layer) {
		start := time.Now()
		reply := liverytest.Get(livery.Stack{limit(time.Hour), limit(time.Second), layers.RequestID(), limit(time.Minute)}.Then(
			func(req livery.Request) livery.Response {
				child, cancel := context.WithCancel(req.Context())
				defer cancel()
				deadline, _ := child.Deadline()
				<-child.Done()
				equal(t, "times", []time.Duration{deadline.Sub(start), time.Since(start)}, []time.Duration{time.Second, time.Second})
				for _, err := range []error{req.Context().Err(), context.Cause(req.Context()), child.Err(), context.Cause(child)} {
					if !errors.Is(err, context.DeadlineExceeded) {
						t.Errorf("error %v", err)
					}
				}
				return livery.Fail(child.Err())
			}), "/")
		equal(t, "status", reply.Status, 504)
	})
}

func TestTimeLimitDoesNotCutAStream(t *testing.T) {
	bothTimeLimits(t, func(t *testing.T, limit func(time.Duration) livery.Layer) {
		var kept context.Context
		reply := liverytest.Get(livery.Stack{limit(100 * time.Millisecond)}.Then(func(req livery.Request) livery.Response {
			kept = req.Context()
			return livery.Stream(200, "", func(ctx context.Context, w io.Writer) error {
				time.Sleep(time.Second)
				_, bounded := kept.Deadline()
				_, err := fmt.Fprint(w, ctx.Err(), kept.Err(), bounded)
				return err
			})
		}), "/")
		equal(t, "within the stream", reply.Body, "<nil> <nil> false")
		equal(t, "after the exchange", fmt.Sprint(kept.Err()), "context canceled")
	})
}

func TestOuterCancellationKeepsItsCause(t *testing.T) {
	bothTimeLimits(t, func(t *testing.T, limit func(time.Duration) livery.Layer) {
		why := errors.New("shutting down")
		ctx, cancel := context.WithCancelCause(t.Context())
		time.AfterFunc(time.Second, func() { cancel(why) })
		reply := liverytest.Do(livery.Stack{limit(time.Hour)}.Then(func(req livery.Request) livery.Response {
			resp := waitOnContext(req)
			if cause := context.Cause(req.Context()); !errors.Is(cause, why) {
				t.Errorf("cause %v", cause)
			}
			return resp
		}), get("/").WithContext(ctx))
		equal(t, "status", reply.Status, 503)
	})
}

func TestNextStillWorksAfterTheExchange(t *testing.T) {
	bothTimeLimits(t, func(t *testing.T, limit func(time.Duration) livery.Layer) {
		refreshed := make(chan string)
		background := livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
			go func() {
				body, err := next(req.WithContext(context.WithoutCancel(req.Context()))).Bytes()
				refreshed <- fmt.Sprint(string(body), err)
			}()
			return livery.Text(200, "stale")
		})
		liverytest.Get(livery.Stack{background, limit(time.Hour)}.Then(func(req livery.Request) livery.Response {
			time.Sleep(time.Second)
			return livery.Stream(200, "", func(_ context.Context, w io.Writer) error {
				_, err := fmt.Fprint(w, "fresh ", req.Context().Err(), " ")
				return err
			})
		}), "/")
		equal(t, "body", <-refreshed, "fresh <nil> <nil>")
	})
}
