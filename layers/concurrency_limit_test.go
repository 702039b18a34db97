package layers_test

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleConcurrencyLimit() {
	var service livery.Handler
	service = livery.Stack{layers.ConcurrencyLimit(1)}.Then(func(livery.Request) livery.Response {
		return livery.Text(200, fmt.Sprint("meanwhile, another gets ", liverytest.Get(service, "/").Status))
	})
	fmt.Println(liverytest.Get(service, "/").Body)
	// Output: meanwhile, another gets 503
}

func sleeping(d time.Duration) livery.Handler {
	return func(req livery.Request) livery.Response {
		time.Sleep(d)
		return ok(req)
	}
}

func TestASlotIsHeldUntilTheWorkAndTheBodyHaveEnded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limit := layers.ConcurrencyLimit(1)
		outer := livery.Stack{layers.Recover(zap.NewNop()), layers.Timeout(100 * time.Millisecond), limit}
		for _, h := range []livery.Handler{drip(""), sleeping(300 * time.Millisecond), func(req livery.Request) livery.Response {
			return explode(req.WithID(sleeping(300 * time.Millisecond)(req).String()))
		}} {
			go through(outer, h, get("/"))
			time.Sleep(299 * time.Millisecond)
			equal(t, "during", summary(through(limit, ok, get("/")), "Retry-After"), "503 | 1")
			time.Sleep(2 * time.Millisecond)
			equal(t, "after", through(limit, ok, get("/")).Status, 200)
		}
	})
	refuses(t, map[string]func(){"ConcurrencyLimit: Limit": func() { layers.ConcurrencyLimit(0) }})
}

func TestTheQueueIsBoundedAndFair(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limit := layers.ConcurrencyLimitWith(layers.ConcurrencyLimitConfig{Limit: 1, Queue: 4, MaxWait: 2500 * time.Millisecond})
		results, start := make([]string, 6), time.Now()
		var wg sync.WaitGroup
		for i := range results {
			ctx, leave := context.WithCancel(t.Context())
			defer leave()
			if i == 1 {
				time.AfterFunc(time.Millisecond, leave)
			}
			wg.Go(func() {
				results[i] = fmt.Sprint(through(limit, sleeping(time.Second), get("/").WithContext(ctx)).Status, " ", time.Since(start))
			})
			synctest.Wait()
		}
		wg.Wait()
		equal(t, "results", results, []string{"200 1s", "503 1ms", "200 2s", "200 3s", "503 2.5s", "503 0s"})
	})
}

func TestALayerOutsideCanTryAgainWithinTheLimit(t *testing.T) {
	twice := livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		_ = next(req).Close()
		return next(req)
	})
	equal(t, "status", through(livery.Stack{twice, layers.ConcurrencyLimit(1)}, streamOf("", "x"), get("/")).Status, 200)
}
