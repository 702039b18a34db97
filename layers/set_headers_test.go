package layers_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleSetRequestHeaders() {
	service := livery.Stack{layers.SetRequestHeaders(http.Header{"X-Tenant": {"a"}, "X-Debug": nil})}.Then(func(req livery.Request) livery.Response {
		return livery.Text(200, fmt.Sprint(req.Headers()))
	})
	fmt.Println(liverytest.Do(service, ask("GET /", "X-Tenant", "forged", "X-Debug", "1")).Body)
	// Output: map[X-Tenant:[a]]
}

func ExampleSetResponseHeaders() {
	service := livery.Stack{layers.SetResponseHeaders(http.Header{"Server": nil, "X-Version": {"2"}})}.Then(func(livery.Request) livery.Response {
		return livery.Empty(204).WithHeader("Server", "old").WithHeader("X-Version", "1")
	})
	fmt.Println(liverytest.Get(service, "/").Header)
	// Output: map[X-Version:[2]]
}

func ExampleDefaultResponseHeaders() {
	service := livery.Stack{layers.DefaultResponseHeaders(http.Header{"Content-Language": {"en"}, "X-Version": {"2"}})}.Then(func(livery.Request) livery.Response {
		return livery.Empty(204).WithHeader("Content-Language", "de")
	})
	fmt.Println(liverytest.Get(service, "/").Header)
	// Output: map[Content-Language:[de] X-Version:[2]]
}

func TestHeaderLayersCopyAndCheckTheirHeaders(t *testing.T) {
	header := http.Header{"A": {"1", "2"}}
	stack := livery.Stack{layers.SetResponseHeaders(header), layers.SetRequestHeaders(header)}
	clear(header["A"])
	reply := through(stack, func(req livery.Request) livery.Response { return streamOf("", fmt.Sprint(req.HeaderValues("A")))(req) }, get("/"))
	equal(t, "headers", summary(reply, "A")+" "+reply.Body, "200 | 1 + 2 [1 2]")

	bad := http.Header{"A": {"\n"}}
	refuses(t, map[string]func(){
		"SetRequestHeaders":      func() { layers.SetRequestHeaders(bad) },
		"SetResponseHeaders":     func() { layers.SetResponseHeaders(bad) },
		"DefaultResponseHeaders": func() { layers.DefaultResponseHeaders(bad) },
	})
}
