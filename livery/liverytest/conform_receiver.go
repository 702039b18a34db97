package liverytest

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"sync"

	"github.com/livery/livery/livery"
)

// A receiver is a probe's client. Its body can be read while that is being sent.
type receiver struct {
	header http.Header

	mu      sync.Mutex
	gzipped bool
	body    []byte
}

func (r *receiver) Header() http.Header {
	if r.header == nil {
		r.header = http.Header{}
	}
	return r.header
}

func (r *receiver) WriteHeader(int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.gzipped = r.header.Get("Content-Encoding") == "gzip"
}

func (r *receiver) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.body)+len(p) > livery.DefaultBodyLimit {
		return 0, livery.ErrResponseTooLarge
	}
	r.body = append(r.body, p...)
	return len(p), nil
}

// text returns as much of the body as can be decoded, and why the rest cannot.
func (r *receiver) text() (string, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.gzipped || len(r.body) == 0 {
		return string(r.body), nil
	}
	decoder, err := gzip.NewReader(bytes.NewReader(r.body))
	if err != nil {
		return "", err
	}
	decoded, err := io.ReadAll(io.LimitReader(decoder, livery.DefaultBodyLimit))
	return string(decoded), err
}
