package server

import (
	"io"
	"net/http"
	"time"
)

// A guardedBody cuts off a client that stalls its upload, or only drips it.
type guardedBody struct {
	io.ReadCloser
	guard *guard
	// credit is how long the next read may wait.
	credit time.Duration
}

// watchBody returns a copy of r, as net/http looks at the body of its own.
func (g *guard) watchBody(r *http.Request) *http.Request {
	g.owesContinue.Store(g.http1 && r.Header.Get("Expect") != "")
	g.bodyLeft = true
	watched := *r
	watched.Body = &guardedBody{ReadCloser: r.Body, guard: g, credit: g.limits().BodyTimeout}
	return &watched
}

func (b *guardedBody) Read(p []byte) (int, error) {
	g, limits := b.guard, b.guard.limits()
	g.read.Lock()
	defer g.read.Unlock()
	g.mu.Lock()
	if g.finished {
		g.mu.Unlock()
		return 0, http.ErrBodyReadAfterClose
	}
	if g.bodyLeft && !g.streaming {
		g.setReadDeadline(max(1, b.credit))
	}
	g.mu.Unlock()

	start := time.Now()
	n, err := b.ReadCloser.Read(p)
	g.owesContinue.Store(false)
	if limits.MinBodyRate > 0 {
		earned := time.Duration(n) * time.Second / time.Duration(limits.MinBodyRate)
		b.credit = min(b.credit-time.Since(start)+earned, limits.BodyTimeout)
	}

	g.mu.Lock()
	defer g.mu.Unlock()
	// After a failure the deadline stays, or the engine would wait for the rest anew.
	if g.bodyLeft && (err == nil || err == io.EOF) {
		g.setReadDeadline(0)
	}
	g.bodyLeft = g.bodyLeft && err == nil
	return n, err
}

// releaseBody ends a read that the handler left behind. net/http would do that too, but
// it would then clear the deadline, and wait for the rest of the body for ever.
func (g *guard) releaseBody(aborted bool) {
	control, past := http.NewResponseController(g.w), time.Unix(1, 0)
	if !g.read.TryLock() {
		_ = control.SetReadDeadline(past)
		g.read.Lock()
		// Closing on a client that is still sending could cost it the response.
		_ = control.SetReadDeadline(after(g.limits().BodyTimeout))
	}
	defer g.read.Unlock()
	if aborted {
		_ = control.SetReadDeadline(past)
	}
}
