package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync/atomic"

	"github.com/livery/livery/livery"
)

// errUploadStalled keeps a slow sender, such as a proxy's client, from counting
// against the server.
var errUploadStalled = errors.New("while waiting for the request body")

// upload transmits a body that may stall for any time. A transport waits for its
// read of the body before it gives up, so the context is watched from outside.
func upload(req livery.Request, out *http.Request, transmit Next) (livery.Response, error) {
	ctx := req.Context()
	body := &watchedUpload{ReadCloser: out.Body, ctx: ctx}
	out.Body = body
	results := make(chan result)
	go runDetached(req, transmit, 0, results, ctx.Done())
	var r result
	select {
	case r = <-results:
	case <-ctx.Done():
		r.err = contextError(ctx)
	}
	if r.caught != nil {
		r.caught.Repanic()
	}
	if r.err != nil && ctx.Err() != nil && body.reading.Load() {
		r.err = fmt.Errorf("%w, %w", r.err, errUploadStalled)
	}
	return r.resp, r.err
}

type watchedUpload struct {
	io.ReadCloser
	ctx context.Context
	// reading stays as it was when ctx ended. The transport then closes the body, which
	// ends the read, perhaps before anybody has looked.
	reading atomic.Bool
}

func (u *watchedUpload) Read(p []byte) (int, error) {
	u.note(true)
	defer u.note(false)
	return u.ReadCloser.Read(p)
}

func (u *watchedUpload) note(reading bool) {
	if u.ctx.Err() == nil {
		u.reading.Store(reading)
	}
}
