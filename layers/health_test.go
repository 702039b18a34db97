package layers_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleHealth() {
	reply := liverytest.Get(layers.Health(), "/healthz")
	fmt.Println(reply.Body, reply.Header.Get("Cache-Control"))
	// Output: {"status":"ok"} no-store
}

func ExampleReadiness() {
	ready := layers.Readiness(map[string]func(context.Context) error{
		"cache":    func(context.Context) error { return nil },
		"database": func(context.Context) error { return errors.New("password refused") },
	})
	reply := liverytest.Get(ready, "/readyz")
	fmt.Println(reply.Status, reply.Body)
	fmt.Println(reply.Err)
	// Output:
	// 503 {"status":"unavailable","checks":{"cache":"ok","database":"failing"}}
	// database: password refused
}

func TestAHungCheckIsBoundedSharedAndRecovers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var runs atomic.Int32
		ready := layers.Readiness(map[string]func(context.Context) error{
			"slow": func(context.Context) error { time.Sleep(time.Second); return nil },
			"odd": func(context.Context) error {
				switch runs.Add(1) {
				case 1:
					time.Sleep(time.Minute)
				case 2:
					panic("boom")
				}
				return nil
			},
		})
		start := time.Now()
		var wg sync.WaitGroup
		for range 20 {
			wg.Go(func() { equal(t, "while it hangs", liverytest.Get(ready, "/").Status, 503) })
		}
		wg.Wait()
		equal(t, "time", time.Since(start), 2*time.Second)
		equal(t, "still", []any{liverytest.Get(ready, "/").Status, runs.Load()}, []any{503, int32(1)})
		time.Sleep(time.Minute)
		equal(t, "a panic", fmt.Sprint(liverytest.Get(ready, "/").Err), "odd: panic: boom")
		equal(t, "afterwards", liverytest.Get(ready, "/").Body, `{"status":"ok","checks":{"odd":"ok","slow":"ok"}}`)
	})
	refuses(t, map[string]func(){"Readiness: Checks": func() { layers.Readiness(map[string]func(context.Context) error{"a": nil}) }})
}
