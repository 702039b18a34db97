package client_test

import (
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/livery/livery/client"
)

func TestLogWritesALineForEachTryWhenItsBodyEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		c, _ := faked(t, client.Stack{client.Retry(client.RetryConfig{}), client.Log(zap.New(core))}, fail(errReset), slowBody(time.Second, reply(200, "abc")))
		resp := must(c.Stream(request("GET", "http://u:hunter2@api.example/a?key=hunter2").WithID("r1")))
		equal(t, "lines before the body", logs.Len(), 1)
		must(resp.Bytes())
		equal(t, "levels", logs.All()[0].Level.String()+" "+logs.All()[1].Level.String(), "warn info")
		equal(t, "first", logs.All()[0].ContextMap(), map[string]any{
			"method": "GET", "url": "http://api.example/a", "status": int64(0), "bytes": int64(0), "duration": time.Duration(0),
			"request_id": "r1", "error": "connection reset",
		})
		equal(t, "second", logs.All()[1].ContextMap(), map[string]any{
			"method": "GET", "url": "http://api.example/a", "status": int64(200), "bytes": int64(3), "duration": time.Second,
			"request_id": "r1", "attempt": int64(2),
		})
	})
	refuses(t, map[string]func(){"Log: log": func() { client.Log(nil) }})
}

func TestRecommendedStack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		stack := client.RecommendedWith(client.RecommendedConfig{Logger: zap.New(core), Balance: client.Balance("http://a")})
		c, f := faked(t, stack, hang, to("/next"), reply(503, ""), reply(200, encode("zstd", "ok"), "Content-Encoding", "zstd"), hang)
		equal(t, "body", text(c.Get(t.Context(), "/")), "ok")
		equal(t, "tries", f.urls(), []string{"http://a/", "http://a/", "http://a/next", "http://a/next"})
		equal(t, "time of the first try", f.times()[1].Truncate(time.Second), 10*time.Second)
		equal(t, "lines", logs.Len(), 1)

		start := time.Now()
		is(t, getter(c)(), client.ErrTimeout)
		equal(t, "time of a call that hangs", time.Since(start), 30*time.Second)
		is(t, getter(c)(), client.ErrCircuitOpen)
	})
}
