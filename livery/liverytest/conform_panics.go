package liverytest

import (
	"context"
	"errors"
	"io"
	"net/http"
	"sync/atomic"

	"github.com/livery/livery/livery"
)

// errOnPurpose is all that a user sees if the panic ends the process.
var errOnPurpose = errors.New("liverytest: it survives a panicking next: next panics on purpose. " +
	"If that ended the process, the layer calls next on a goroutine of its own; " +
	"recover there with livery.NewPanicError, and call its Repanic from the layer's Call")

func survivesPanics(t *trial) {
	room := t.room()

	t.scene = "a next that panics"
	layer := t.newLayer()
	p := t.run(layer, panicking(errOnPurpose))
	t.mustReachNext(p)
	if p.caught == nil && p.outcome.Status < http.StatusInternalServerError {
		t.failf("the layer answered %d; let the panic go on, or answer with a 5xx", p.outcome.Status)
	}
	t.wantRoom(layer, room)

	if !t.outbound {
		t.scene = "a next that panics with http.ErrAbortHandler"
		layer = t.newLayer()
		if p := t.run(layer, panicking(http.ErrAbortHandler)); p.caught == nil || !p.caught.IsAbort() {
			t.failf("the layer did not pass that on, so the connection would not be cut; recover with livery.Wrap, or call Repanic on a livery.PanicError that IsAbort")
		}
		t.wantRoom(layer, room)
	}

	t.scene = "a stream that panics part of the way"
	layer = t.newLayer()
	var panicked atomic.Bool
	p = t.run(layer, &probe{mayPanic: true, next: func(livery.Request, int) livery.Response {
		return livery.Stream(http.StatusOK, plainText, func(_ context.Context, w io.Writer) error {
			_, _ = io.WriteString(w, firstChunk)
			panicked.Store(true)
			panic(errOnPurpose)
		})
	}})
	if panicked.Load() && p.caught == nil && p.cut == nil && p.outcome.Status < http.StatusInternalServerError {
		t.failf("the client got a %d that looks whole; return the error from resp.WriteBody or resp.Bytes", p.outcome.Status)
	}
	t.wantRoom(layer, room)
}

func panicking(value error) *probe {
	return &probe{mayPanic: true, next: func(livery.Request, int) livery.Response { panic(value) }}
}
