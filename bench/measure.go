package main

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
)

func newRequest() *http.Request {
	r := httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/users/42", nil)
	r.Header.Set("Authorization", bearer)
	r.Header.Set("Accept", "application/json")
	r.Header.Set("User-Agent", "bench")
	return r
}

// A sink discards a response. Like net/http's writer, it takes strings.
type sink struct{ header http.Header }

var _ io.StringWriter = (*sink)(nil)

func (s *sink) Header() http.Header                { return s.header }
func (*sink) WriteHeader(int)                      {}
func (*sink) Write(p []byte) (int, error)          { return len(p), nil }
func (*sink) WriteString(text string) (int, error) { return len(text), nil }

// measure serves one request over and over, leaving out the server's own work.
func measure(b *testing.B, h http.Handler) {
	r, w := newRequest(), &sink{header: http.Header{}}
	body := r.Body
	b.ReportAllocs()
	for b.Loop() {
		clear(w.header)
		// Undo what the mutable frameworks change in place.
		r.Body = body
		delete(r.Header, requestIDField)
		h.ServeHTTP(w, r)
	}
}
