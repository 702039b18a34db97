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
	if g.limits().BodyTimeout == 0 {
		return r
	}
	g.bodyLeft = true
	watched := *r
	watched.Body = &guardedBody{ReadCloser: r.Body, guard: g, credit: g.limits().BodyTimeout}
	return &watched
}

func (b *guardedBody) Read(p []byte) (int, error) {
	g, limits := b.guard, b.guard.limits()
	g.mu.Lock()
	if g.bodyLeft && !g.streaming {
		g.setReadDeadline(max(1, b.credit))
	}
	g.mu.Unlock()

	start := time.Now()
	n, err := b.ReadCloser.Read(p)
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
