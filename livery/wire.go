package livery

import (
	"errors"
	"io"
	"net/http"
	"time"
)

// A wire is where a streamed body goes. It counts the bytes, and gives each
// write the server's WriteTimeout anew, so that the limit catches a stalled
// reader and not a long, healthy stream.
type wire struct {
	w        http.ResponseWriter
	timeout  time.Duration
	exchange *exchange

	sent int64
	err  error // the first write's that failed
}

// wireChunk is the most that one write deadline has to cover.
const wireChunk = 64 << 10

func (s *sender) newWire() *wire {
	out := &wire{w: s.w, exchange: s.req.exchange}
	if server := s.req.server(); server != nil && s.outermost {
		out.timeout = server.WriteTimeout
	}
	// HTTP/2 resets a stream at its deadline even while nothing is written.
	out.setDeadline(false)
	return out
}

func (o *wire) Write(p []byte) (int, error) {
	defer o.setDeadline(false)
	total := 0
	for o.err == nil && total < len(p) {
		o.setDeadline(true)
		chunk := p[total:min(len(p), total+wireChunk)]
		n, err := o.w.Write(chunk)
		if err == nil && n < len(chunk) {
			err = io.ErrShortWrite
		}
		total, o.sent, o.err = total+n, o.sent+int64(n), err
	}
	return total, o.err
}

func (o *wire) Flush() error {
	if o.err == nil {
		o.setDeadline(true)
		o.err = flush(o.w)
		o.setDeadline(false)
	}
	return o.err
}

// finish leaves a deadline for what the server still has to write.
func (o *wire) finish() { o.setDeadline(true) }

func (o *wire) setDeadline(armed bool) {
	if o.timeout <= 0 || o.exchange.deadlineCeded() {
		return
	}
	var deadline time.Time
	if armed {
		deadline = time.Now().Add(o.timeout)
	}
	_ = http.NewResponseController(o.w).SetWriteDeadline(deadline)
}

// broken reports whether a write failed for want of a client.
func (o *wire) broken() bool {
	return o.err != nil && !errors.Is(o.err, http.ErrContentLength) && !errors.Is(o.err, ErrBodyConsumed)
}
