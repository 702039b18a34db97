package liverytest

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/livery/livery/livery"
)

// uploadStart is more than a layer needs to peek at.
const uploadStart = 64 << 10

func leavesRequestBody(t *trial) {
	leavesUploadStreaming(t)
	// A layer that looks at these may read them whole or refuse them, but not use them up.
	for _, contentType := range []string{jsonText, "application/x-www-form-urlencoded"} {
		t.scene = "a POST of " + contentType
		u := newUpload(firstChunk)
		u.shape = func(req livery.Request) livery.Request {
			return req.WithBodyReader(contentType, int64(len(u.body)), strings.NewReader(u.body))
		}
		t.run(t.newLayer(), &u.probe)
		t.wantRead(u)
	}
}

func leavesUploadStreaming(t *trial) {
	t.scene = "a POST whose body is a stream"
	received, start := make(chan struct{}), strings.Repeat("1", uploadStart)
	u := newUpload(start + secondChunk)
	u.shape = func(req livery.Request) livery.Request {
		rest := heldReader{t, received, strings.NewReader(secondChunk)}
		return req.WithBodyReader("application/octet-stream", -1, io.MultiReader(strings.NewReader(start), rest))
	}
	if t.BuffersRequests {
		// Short enough for any body limit, and in memory for CheckConfig.Request.
		u.body = firstChunk
		u.shape = func(req livery.Request) livery.Request {
			return req.WithBody("application/octet-stream", []byte(u.body))
		}
	}
	t.start(t.newLayer(), &u.probe)
	const optOut = "If reading it whole is the layer's job, set CheckConfig.BuffersRequests"
	if !t.eventually(func() bool { return happened(u.begun) || happened(u.sent) }) {
		t.failf("next did not get the start of the body while the rest was still to come; look at it with req.Peek, or wrap it with req.WithBodyReader. %s", optOut)
	}
	close(received)
	t.mustReachNext(t.finish(&u.probe))
	t.wantRead(u)
}

// An upload is a POST whose body next reads.
type upload struct {
	probe
	body    string
	begun   chan struct{} // closed after next's first read
	failure atomic.Pointer[error]
}

func newUpload(body string) *upload {
	u := &upload{body: body, begun: make(chan struct{})}
	u.method = http.MethodPost
	u.next = func(req livery.Request, call int) livery.Response {
		if call == 1 {
			if err := u.read(req.Body()); err != nil && !errors.Is(err, livery.ErrBodyTooLarge) {
				u.failure.Store(&err)
			}
		}
		return livery.Text(http.StatusOK, u.mark)
	}
	return u
}

// read accepts other bytes than were sent, as a layer may change them, but not only their start.
func (u *upload) read(body io.Reader) error {
	first := make([]byte, 1)
	_, err := io.ReadFull(body, first)
	close(u.begun)
	if err != nil {
		return err
	}
	rest, err := io.ReadAll(io.LimitReader(body, livery.DefaultBodyLimit))
	if got := string(first) + string(rest); err == nil && got != u.body && strings.HasPrefix(u.body, got) {
		return fmt.Errorf("it got only the first %d bytes, and no error such as req.WithBodyLimit gives", len(got))
	}
	return err
}

func (t *trial) wantRead(u *upload) {
	if err := u.failure.Load(); err != nil {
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
