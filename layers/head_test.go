package layers_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func ExampleHead() {
	service := livery.Stack{layers.Head()}.Then(func(req livery.Request) livery.Response { return livery.Text(200, "for "+req.Method()) })
	reply := liverytest.Do(service, ask("HEAD /"))
	fmt.Printf("%s %q\n", reply.Header.Get("Content-Length"), reply.Body)
	// Output: 7 ""
}

func TestHeadHasTheLengthOfGetOrNone(t *testing.T) {
	page := strings.Repeat("text ", 1000)
	for name, stack := range map[string]livery.Stack{"plain": {layers.Head()}, "Head outside": {layers.Head(), layers.Compress()}, "no Head": {layers.Compress()}} {
		s := serve(t, stack.Then(routed(
			router.Get("/small", answer(livery.Text(200, strings.Repeat("x", 20)))), router.Get("/large", answer(livery.Text(200, page))),
			router.Get("/bridged", livery.FromHTTP(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				http.ServeContent(w, r, "a.txt", time.Time{}, strings.NewReader(page))
			}))),
			router.Get("/endless", func(livery.Request) livery.Response { return livery.Reader(200, "text/plain", zeros{}) }),
		)))
		for _, path := range []string{"/small", "/large", "/bridged", "/endless"} {
			rest := " " + path + " HTTP/1.1\r\nHost: h\r\nAccept-Encoding: gzip\r\n\r\n"
			head, full := raw(t, s, "HEAD"+rest).Header, raw(t, s, "GET"+rest).Header
			if length := head.Get("Content-Length"); length != "" && length != full.Get("Content-Length") || head.Get("Content-Encoding") != full.Get("Content-Encoding") {
				t.Errorf("%s %s: HEAD has %v, GET %v", name, path, head, full)
			}
		}
	}
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}
