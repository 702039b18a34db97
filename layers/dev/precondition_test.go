package dev_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/layers/dev"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

const browserAccept = "text/html,application/xhtml+xml,*/*;q=0.8"

func requiring(run func(context.Context) error) livery.Handler {
	return livery.Stack{dev.Precondition(
		dev.Check{Name: "All is fine", Run: func(context.Context) error { return nil }},
		dev.Check{Name: "Migrations are applied", Run: run, Mend: "Apply them.", Command: "migrate <up>"},
	)}.Then(ok)
}

func TestFailedCheckIsExplainedToLocalClientsOnly(t *testing.T) {
	cause := errors.New("<b>3</b> pending at postgres://ada:hunter2@db")
	h := requiring(func(context.Context) error { return cause })

	page := liverytest.Do(h, local("/", "Accept", browserAccept))
	equal(t, "the page", []any{page.Status, page.Header.Get("Cache-Control"), page.Header.Get("Retry-After"), errors.Is(page.Err, cause)}, []any{503, "no-store", "5", true})
	contains(t, page.Body, "Migrations are applied", "&lt;b&gt;3&lt;/b&gt; pending", "Apply them.", "migrate &lt;up&gt;", `http-equiv="refresh"`)
	lacks(t, page.Body, "hunter2", "All is fine")
	lacks(t, liverytest.Do(h, local("/", "Accept", browserAccept).WithMethod("POST")).Body, "http-equiv")

	for _, accept := range []string{"", "*/*", "application/json, text/html;q=0.5", "image/png"} {
		reply := liverytest.Do(h, local("/", "Accept", accept))
		equal(t, accept, reply.Header.Get("Content-Type"), "application/problem+json")
		equal(t, accept, decoded[struct{ Checks []map[string]string }](reply).Checks, []map[string]string{
			{"name": "Migrations are applied", "error": "<b>3</b> pending at postgres://•••@db", "mend": "Apply them.", "command": "migrate <up>"},
		})
	}
	for _, req := range []livery.Request{remote("/"), remote("/", "Accept", browserAccept), local("/", "Via", "1.1 x"), local("/", "Origin", "https://a.example")} {
		reply := liverytest.Do(h, req)
		equal(t, "status", reply.Status, 503)
		contains(t, reply.Body, "not ready")
		lacks(t, reply.Body, "Migrations", "pending", "migrate")
	}
}

func TestOneRunServesAllAndTheServiceRecovers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var runs atomic.Int32
		h := requiring(func(context.Context) error {
			time.Sleep(time.Second)
			if runs.Add(1) == 2 {
				return nil
			}
			return errors.New("pending")
		})
		for round, want := range []int{503, 200, 503} {
			var herd sync.WaitGroup
			for range 50 {
				herd.Go(func() { equal(t, "status", liverytest.Do(h, local("/")).Status, want) })
			}
			herd.Wait()
			equal(t, "status just after", liverytest.Do(h, local("/")).Status, want)
			equal(t, "runs", int(runs.Load()), round+1)
			time.Sleep(time.Second)
		}
	})
}

func TestHungCheckFailsAndDoesNotPileUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var runs atomic.Int32
		release := make(chan struct{})
		h := requiring(func(context.Context) error { runs.Add(1); <-release; return nil })

		impatient, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		equal(t, "a request that gives up", liverytest.Do(h, local("/").WithContext(impatient)).Status, 504)
		for range 3 {
			contains(t, liverytest.Do(h, local("/")).Body, "no answer within 2s")
			time.Sleep(time.Minute)
		}
		equal(t, "runs", runs.Load(), 1)
		close(release)
		time.Sleep(time.Minute)
		equal(t, "status afterwards", liverytest.Do(h, local("/")).Status, 200)
	})
}

func TestCheckThatPanicsHasFailed(t *testing.T) {
	reply := liverytest.Do(requiring(func(context.Context) error { panic("oh no") }), local("/"))
	equal(t, "status", reply.Status, 503)
	contains(t, reply.Body, "panic: oh no")
}
