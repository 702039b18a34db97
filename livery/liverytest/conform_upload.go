package liverytest

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/livery/livery/livery"
)

// uploadStart is more than a layer needs to peek at.
const uploadStart = 64 << 10

func leavesRequestBody(t *trial) {
	t.scene = "a POST whose body is a stream"
	begun, received := make(chan struct{}), make(chan struct{})
	var failure atomic.Pointer[error]
	p := &probe{method: http.MethodPost}
	p.shape = func(req livery.Request) livery.Request {
		start, rest := strings.Repeat("1", uploadStart), strings.NewReader(secondChunk)
		if t.BuffersRequests {
			// Short enough for any body limit, and in memory for CheckConfig.Request.
			return req.WithBody("application/octet-stream", []byte(firstChunk))
		}
		return req.WithBodyReader("application/octet-stream", -1, io.MultiReader(strings.NewReader(start), heldReader{t, received, rest}))
	}
	p.next = func(req livery.Request, call int) livery.Response {
		if call == 1 {
			body := req.Body()
			_, err := io.ReadFull(body, make([]byte, 1))
			close(begun)
			if err == nil {
				_, err = io.CopyN(io.Discard, body, livery.DefaultBodyLimit)
				if errors.Is(err, io.EOF) {
					err = nil
				}
			}
			if err != nil && !errors.Is(err, livery.ErrBodyTooLarge) {
				failure.Store(&err)
			}
		}
		return livery.Text(http.StatusOK, p.mark)
	}
	t.start(t.newLayer(), p)
	const optOut = "If reading it whole is the layer's job, set CheckConfig.BuffersRequests"
	if !t.eventually(func() bool { return happened(begun) || happened(p.sent) }) {
		t.failf("next did not get the start of the body while the rest was still to come; look at it with req.Peek, or wrap it with req.WithBodyReader. %s", optOut)
	}
	close(received)
	t.mustReachNext(t.finish(p))
	if err := failure.Load(); err != nil {
		t.failf("next could not read the body (%w); what req.Body() reads is gone, so use req.Peek or req.Bytes, which keep it", *err)
	}
}

// A heldReader gives nothing until it is released.
type heldReader struct {
	t        *trial
	released <-chan struct{}
	reader   io.Reader
}

func (r heldReader) Read(p []byte) (int, error) {
	r.t.hold(r.released)
	return r.reader.Read(p)
}
