package layers_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleCSRF() {
	service := livery.Stack{layers.CSRF()}.Then(ok)
	for _, site := range []string{"same-origin", "cross-site"} {
		fmt.Println(liverytest.Do(service, ask("POST /").WithHeader("Sec-Fetch-Site", site)).Status)
	}
	// Output:
	// 200
	// 403
}

func TestCSRF(t *testing.T) {
	layer := layers.CSRFWith(layers.CSRFConfig{TrustedOrigins: []string{"HTTPS://App.example:443"}, Exempt: []string{"/hook/"}})
	const site, local = "Sec-Fetch-Site", "POST http://localhost:8080/"
	for want, requests := range map[int][]livery.Request{
		200: {
			ask(local, "Origin", "http://localhost:8080"), ask(local), ask("GET /", site, "cross-site"), ask("OPTIONS /", site, "cross-site"),
			ask(local, site, "cross-site", "Origin", "https://app.example"), ask("POST /hook/a", site, "cross-site"),
		},
		403: {
			ask(local, "Origin", "http://localhost:9090"), ask(local, "Origin", "null"), ask(local, site, "same-site"), ask("DELETE /", site, "cross-site"),
			ask("POST /hook", site, "cross-site"), ask("POST /hook/../admin", site, "cross-site"), ask("POST /hook%2Fa", site, "cross-site"),
		},
	} {
		for _, req := range requests {
			equal(t, fmt.Sprint(req, req.Headers()), through(layer, ok, req).Status, want)
		}
	}
	log := newJournal()
	through(livery.Stack{layers.AccessLog(log.Logger), layers.CSRF()}, ok, ask(local, "Origin", "http://localhost:9090"))
	if reason := fmt.Sprint(log.next(t)["error"]); !strings.Contains(reason, "Origin does not match Host") {
		t.Errorf("logged %s", reason)
	}
	refuses(t, map[string]func(){
		"CSRF: TrustedOrigins": func() { layers.CSRFWith(layers.CSRFConfig{TrustedOrigins: []string{"https://*.a.example"}}) },
		"CSRF: Exempt":         func() { layers.CSRFWith(layers.CSRFConfig{Exempt: []string{"hook"}}) },
	})
}
