package layers_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleContentType() {
	service := livery.Stack{layers.ContentType("application/json")}.Then(ok)
	reply := liverytest.Do(service, ask("POST /").WithBody("text/csv", []byte("a,b")))
	fmt.Println(reply.Status, reply.Header.Get("Accept"))
	// Output: 415 application/json
}

func TestContentType(t *testing.T) {
	layer := layers.ContentType("application/json", "IMAGE/*")
	for contentType, want := range map[string]int{
		`Application/JSON; charset="UTF-8"`: 200, "application/merge-patch+json": 200, "image/png": 200, "application/json ;": 200,
		"application/jsonx": 415, "imagex/png": 415, "text/x+json": 415, "": 415, "*/*": 415, "text/plain; x=application/json": 415,
	} {
		equal(t, contentType, through(layer, ok, ask("POST /").WithBodyReader(contentType, -1, strings.NewReader("x"))).Status, want)
	}
	equal(t, "no body", through(layer, ok, ask("POST /", "Content-Type", "text/csv")).Status, 200)
	equal(t, "an empty stream", through(layer, ok, ask("POST /").WithBodyReader("", -1, strings.NewReader(""))).Status, 200)
	equal(t, "two types", through(layer, ok, ask("POST /").WithBody("application/json", []byte("x")).AddHeader("Content-Type", "text/csv")).Status, 415)
	refuses(t, map[string]func(){
		"ContentType: types: give":       func() { layers.ContentType() },
		"ContentType: types: parameters": func() { layers.ContentType("text/plain; charset=utf-8") },
	})
}
