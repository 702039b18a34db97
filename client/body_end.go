package client

import (
	"io"
	"sync/atomic"

	"github.com/livery/livery/livery"
)

// holding calls next, and calls release exactly once: when the response's body
// has ended, or at once if next fails or panics.
func holding(req livery.Request, next Next, release func(error)) (resp livery.Response, err error) {
	err = errPanicked
	defer func() {
		if err != nil {
			release(err)
		} else {
			tied(req, resp).OnBodyEnd(release)
		}
	}()
	return next(req)
}

// tied returns resp, to be closed with the exchange at the latest, in case a layer
// drops it without closing, as a panic does.
func tied(req livery.Request, resp livery.Response) livery.Response {
	if resp.Streaming() {
		req.OnDone(func(livery.Outcome) { _ = resp.Close() })
	}
	return resp
}

// watchBody calls done when resp's body has ended, with the bytes read.
func watchBody(resp livery.Response, done func(n int64, err error)) livery.Response {
	if !resp.Streaming() {
		done(resp.ContentLength(), nil)
		return resp
	}
	counter := &countingReader{ReadCloser: resp.Body()}
	watched := resp.WithReader(counter)
	if length := resp.Header("Content-Length"); length != "" {
		watched = watched.WithHeader("Content-Length", length)
	}
	watched.OnBodyEnd(func(err error) { done(counter.n.Load(), err) })
	return watched
}

type countingReader struct {
	io.ReadCloser
	n atomic.Int64
}

func (r *countingReader) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	r.n.Add(int64(n))
	return n, err
}
