package main

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/livery/livery/livery"
)

// These compare the representation of Request and Response with the plain ways.

func passThrough[Req, Resp any](b *testing.B) {
	var req Req
	var resp Resp
	layer := func(req Req, next func(Req) Resp) Resp { return next(req) }
	layers := []func(Req, func(Req) Resp) Resp{layer}
	h := func(Req) Resp { return resp }
	for range passThroughs {
		next, call := h, layers[0]
		h = func(req Req) Resp { return call(req, next) }
	}
	for b.Loop() {
		h(req)
	}
}

func BenchmarkRepresentationWidth(b *testing.B) {
	type fiveWords struct {
		Method, Path string
		Rest         *int
	}
	b.Run("Livery", passThrough[livery.Request, livery.Response])
	b.Run("five words", passThrough[fiveWords, fiveWords])
}

func BenchmarkRepresentationHeaders(b *testing.B) {
	var names []string
	for i := range 6 {
		names = append(names, fmt.Sprint("X-Header-", i))
	}
	b.Run("Livery", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			resp := livery.Empty(http.StatusOK)
			for _, name := range names {
				resp = resp.WithHeader(name, "value")
			}
		}
	})
	b.Run("copied map", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			header := http.Header{}
			for _, name := range names {
				header = header.Clone()
				header.Set(name, "value")
			}
		}
	})
}
