package layers_test

import (
	"fmt"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleRedirectHTTPS() {
	reply := liverytest.Get(livery.Stack{layers.RedirectHTTPS()}.Then(ok), "http://example.com:8080/a?b=c")
	fmt.Println(reply.Status, reply.Header.Get("Location"))
	// Output: 301 https://example.com/a?b=c
}

func TestRedirectHTTPS(t *testing.T) {
	stack := livery.Stack{layers.TrustProxy("10.0.0.1"), layers.RedirectHTTPS()}
	for want, req := range map[string]livery.Request{
		"308 | https://[::1]//a%2Fb": ask("POST http://[::1]:80//a%2Fb"),
		"301 | https://example.com/": ask("GET /", "X-Forwarded-Proto", "https"),
		"200 | ":                     from("10.0.0.1", ask("GET /", "X-Forwarded-Proto", "https")),
		"400 | ":                     get("/").WithHost("a.example@evil.example"),
	} {
		equal(t, req.String(), summary(through(stack, ok, req), "Location"), want)
	}
	fixed := layers.RedirectHTTPSWith(layers.RedirectHTTPSConfig{Host: "a.example", Port: 8443})
	equal(t, "configured", summary(through(fixed, ok, get("http://evil.example/x")), "Location"), "301 | https://a.example:8443/x")
	refuses(t, map[string]func(){
		"RedirectHTTPS: Host": func() { layers.RedirectHTTPSWith(layers.RedirectHTTPSConfig{Host: "a.example:1"}) },
		"RedirectHTTPS: Port": func() { layers.RedirectHTTPSWith(layers.RedirectHTTPSConfig{Port: 70000}) },
	})
}
