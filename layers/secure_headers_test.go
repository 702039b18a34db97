package layers_test

import (
	"fmt"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleSecureHeaders() {
	reply := liverytest.Get(livery.Stack{layers.SecureHeaders()}.Then(ok), "https://example.com/")
	fmt.Println(summary(reply, "X-Content-Type-Options", "X-Frame-Options", "Referrer-Policy", "Strict-Transport-Security"))
	// Output: 200 | nosniff | DENY | strict-origin-when-cross-origin | max-age=31536000
}

func TestSecureHeaders(t *testing.T) {
	names := []string{"X-Frame-Options", "Referrer-Policy", "Strict-Transport-Security", "Content-Security-Policy-Report-Only"}
	equal(t, "plain HTTP, with a handler's exception",
		summary(through(layers.SecureHeaders(), streamOf("", "", "X-Frame-Options", "SAMEORIGIN"), get("/")), names...),
		"200 | SAMEORIGIN | strict-origin-when-cross-origin |  | ")
	equal(t, "configured", summary(through(layers.SecureHeadersWith(layers.SecureHeadersConfig{
		FrameOptions: "-", ReferrerPolicy: "no-referrer", HSTSSubdomains: true, HSTSPreload: true, CSP: "default-src 'self';\n\timg-src *", CSPReportOnly: true,
	}), ok, get("https://h/")), names...), "200 |  | no-referrer | max-age=31536000; includeSubDomains; preload | default-src 'self'; img-src *")
	equal(t, "no HSTS", summary(through(layers.SecureHeadersWith(layers.SecureHeadersConfig{HSTS: -1}), ok, get("https://h/")), names[2]), "200 | ")

	with := func(config layers.SecureHeadersConfig) func() { return func() { layers.SecureHeadersWith(config) } }
	refuses(t, map[string]func(){
		"SecureHeaders: FrameOptions": with(layers.SecureHeadersConfig{FrameOptions: "ALLOW-FROM x"}),
		"SecureHeaders: HSTSPreload":  with(layers.SecureHeadersConfig{HSTSPreload: true}),
		"SecureHeaders: CSP":          with(layers.SecureHeadersConfig{CSP: "script-src 'nonce-{nonce}'"}),
	})
}

func TestEachRequestHasItsOwnNonce(t *testing.T) {
	layer := layers.SecureHeadersWith(layers.SecureHeadersConfig{CSP: "script-src {nonce}; style-src {nonce}"})
	seen := map[string]bool{}
	for range 3 {
		reply := through(layer, func(req livery.Request) livery.Response { return livery.Text(200, layers.CSPNonce(req)) }, get("/"))
		equal(t, "policy", reply.Header.Get("Content-Security-Policy"), fmt.Sprintf("script-src 'nonce-%s'; style-src 'nonce-%[1]s'", reply.Body))
		if len(reply.Body) < 22 || seen[reply.Body] {
			t.Errorf("nonce %q is short or was used before", reply.Body)
		}
		seen[reply.Body] = true
	}
	equal(t, "a 304 keeps the stored policy", summary(through(layer, answer(livery.Empty(304)), get("/")), "Content-Security-Policy"), "304 | ")
}
