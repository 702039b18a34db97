package client_test

import (
	"context"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
)

func explode(livery.Request, client.Next) (livery.Response, error) { panic("boom") }

func TestBeforeAfterWrapWhen(t *testing.T) {
	c, f := faked(t, client.Stack{
		client.Wrap(func(_ livery.Request, caught *livery.PanicError) (livery.Response, error) {
			return livery.Response{}, caught
		}),
		client.Before(func(req livery.Request) livery.Request { return req.WithHeader("A", "1") }),
		client.After(func(resp livery.Response) livery.Response { return resp.WithStatus(201) }),
		client.When(func(req livery.Request) bool { return req.Path() == "/panic" }, client.LayerFunc(explode)),
	}, reply(200, ""), fail(errReset))
	equal(t, "status", must(c.Get(t.Context(), "/")).Status(), 201)
	is(t, errOf(c.Get(t.Context(), "/")), errReset)
	equal(t, "panic", text(c.Get(t.Context(), "/panic")), "error: client: GET http://api.example/panic: panic: boom")
	equal(t, "headers", f.headers("A"), []string{"1", "1"})
	refuses(t, map[string]func(){
		"Before": func() { client.Before(nil) }, "After": func() { client.After(nil) },
		"Wrap": func() { client.Wrap(nil) }, "When": func() { client.When(nil) }, "Fallback": func() { client.Fallback(nil) },
	})
}

func TestLiftedServerLayers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		lifted := client.Lift(livery.Stack{layers.RequestID(), layers.AccessLog(zap.New(core)), layers.Timeout(time.Second)})
		c, f := faked(t, client.Stack{lifted}, slowBody(time.Minute, reply(500, "upstream's")), fail(errReset), hang)

		resp := must(c.Stream(request("GET", "/")))
		equal(t, "body", text(resp, nil), "upstream's")
		equal(t, "id", len(f.headers("X-Request-Id")[0]), 32)
		is(t, errOf(c.Get(t.Context(), "/")), errReset)
		is(t, errOf(c.Get(t.Context(), "/")), context.DeadlineExceeded)

		var lines []string
		for _, line := range logs.All() {
			lines = append(lines, fmt.Sprint(line.ContextMap()["status"], line.ContextMap()["bytes"], line.ContextMap()["duration"]))
		}
		equal(t, "log", lines, []string{"500 10 1m0s", "0 0 0s", "0 0 1s"})
	})
}

func TestLiftedLayerCanAnswerForAnError(t *testing.T) {
	c, _ := faked(t, client.Stack{client.Lift(livery.After(func(resp livery.Response) livery.Response {
		return livery.Text(200, fmt.Sprint(resp.Status(), " ", resp.Err()))
	}))}, fail(errReset))
	equal(t, "body", text(c.Get(t.Context(), "/")), "502 connection reset")
}

func TestALiftedLayersRefusalIsFinalAndNotTheHostsFault(t *testing.T) {
	refusals := 0
	deny := client.Lift(livery.LayerFunc(func(livery.Request, livery.Next) livery.Response {
		refusals++
		return livery.Fail(livery.NewProblem(403, "no"))
	}))
	c, _ := faked(t, client.Stack{quickRetry(), client.Breaker(client.BreakerConfig{Failures: 1})}, reply(200, ""))
	equal(t, "calls", []any{pattern(c.With(deny), 1), refusals, pattern(c, 1)}, []any{"x", 1, "."})
}
