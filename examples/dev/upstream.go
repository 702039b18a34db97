package main

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"time"

	"github.com/livery/livery/livery"
)

// startUpstream stands for another service. Every other call fails, to show a retry.
func startUpstream() *httptest.Server {
	var calls atomic.Int64
	return httptest.NewServer(livery.Handler(func(livery.Request) livery.Response {
		time.Sleep(4 * time.Millisecond)
		if calls.Add(1)%2 == 1 {
			return livery.Empty(http.StatusServiceUnavailable)
		}
		return livery.Text(http.StatusOK, "What goes in must come out.")
	}))
}
