package layers_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleRequestID() {
	service := livery.Stack{layers.RequestID()}.Then(func(req livery.Request) livery.Response {
		return livery.Text(200, "this is "+req.ID())
	})
	reply := liverytest.Do(service, get("/").WithHeader("X-Request-Id", "abc123"))
	fmt.Println(reply.Header.Get("X-Request-Id"), reply.Body)
	// Output: abc123 this is abc123
}

func TestRequestIDKeepsOnlyAPlainInboundID(t *testing.T) {
	log, seen := newJournal(), map[string]bool{}
	h := livery.Stack{layers.AccessLog(log.Logger), layers.RequestID()}.Then(func(req livery.Request) livery.Response {
		return livery.Text(200, req.ID()+" "+req.Header("X-Request-Id")+" "+livery.IDFromContext(req.Context()))
	})
	for inbound, kept := range map[string]bool{
		"abc123": true, "Root=1-5759e988": true, strings.Repeat("a", 128): true,
		strings.Repeat("a", 129): false, strings.Repeat("a", 8<<10): false, "": false, "a b": false, "<b>": false, "é": false, "a\nb": false,
	} {
		reply := liverytest.Do(h, get("/").WithHeader("X-Request-Id", inbound))
		id := reply.Header.Get("X-Request-Id")
		if kept && id != inbound || !kept && !regexp.MustCompile(`^[0-9a-f]{32}$`).MatchString(id) || seen[id] {
			t.Errorf("inbound %.20q gave %q", inbound, id)
		}
		seen[id] = true
		equal(t, "inside", reply.Body, id+" "+id+" "+id)
		log.expect(t, map[string]any{"request_id": id})
	}
}

func TestRequestIDConfig(t *testing.T) {
	config := layers.RequestIDConfig{Header: "trace", MaxLength: 3, AllowRune: unicode.IsDigit, Generate: func() string { return "new" }}
	idFor := func(inbound string) string {
		return liverytest.Do(livery.Stack{layers.RequestIDWith(config)}.Then(ok), get("/").WithHeader("Trace", inbound)).Header.Get("Trace")
	}
	equal(t, "ids", []string{idFor("123"), idFor("1234"), idFor("abc")}, []string{"123", "new", "new"})
	config.IgnoreInbound = true
	equal(t, "ignored", idFor("123"), "new")

	refuses(t, map[string]func(){
		"RequestID: Header":    func() { layers.RequestIDWith(layers.RequestIDConfig{Header: "a b"}) },
		"RequestID: MaxLength": func() { layers.RequestIDWith(layers.RequestIDConfig{MaxLength: -1}) },
	})
}
