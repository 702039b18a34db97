package layers_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleCacheControl() {
	assets := layers.CacheControl(layers.CacheControlConfig{MaxAge: 24 * time.Hour, Public: true, Immutable: true})
	fmt.Println(liverytest.Get(livery.Stack{assets}.Then(ok), "/").Header.Get("Cache-Control"))
	// Output: public, max-age=86400, immutable
}

func TestCachePolicies(t *testing.T) {
	for want, config := range map[string]layers.CacheControlConfig{
		"no-cache": {}, "no-store": {NoStore: true}, "private, max-age=2, must-revalidate": {Private: true, MaxAge: 1500 * time.Millisecond, MustRevalidate: true},
		"max-age=0, s-maxage=60, stale-while-revalidate=1": {SharedMaxAge: time.Minute, StaleWhileRevalidate: time.Second},
	} {
		equal(t, "policy", through(layers.CacheControl(config), streamOf("", ""), get("/")).Header.Get("Cache-Control"), want)
	}
	with := func(config layers.CacheControlConfig) func() { return func() { layers.CacheControl(config) } }
	refuses(t, map[string]func(){
		"CacheControl: NoStore":   with(layers.CacheControlConfig{NoStore: true, MaxAge: 1}),
		"CacheControl: Private":   with(layers.CacheControlConfig{Private: true, Public: true}),
		"CacheControl: Immutable": with(layers.CacheControlConfig{Immutable: true}),
		"CacheControl: MaxAge":    with(layers.CacheControlConfig{MaxAge: -1}),
	})
}

func TestOnlyLastingResponsesAreMadeFresh(t *testing.T) {
	const fresh, not = "max-age=60", "private, no-cache"
	layer := layers.CacheControl(layers.CacheControlConfig{MaxAge: time.Minute})
	policy := func(line string, resp livery.Response) string {
		return through(layer, answer(resp), ask(line)).Header.Get("Cache-Control")
	}
	for status, want := range map[int]string{200: fresh, 206: fresh, 301: fresh, 304: fresh, 302: not, 404: not, 416: not, 500: not} {
		equal(t, fmt.Sprint(status), policy("GET /", livery.Empty(status)), want)
	}
	equal(t, "others", []string{
		policy("POST /", livery.Empty(200)), policy("GET /", livery.Empty(200).WithHeader("Set-Cookie", "s=1")),
		policy("GET /", livery.Empty(200).WithHeader("Cache-Control", "own")),
	}, []string{not, not, "own"})
}

func TestNoStoreHoldsForPagesThatUseTheSession(t *testing.T) {
	stack := livery.Stack{layers.CacheControl(layers.CacheControlConfig{NoStore: true}), session.New(session.Config{Store: session.NewMemoryStore(0)})}
	equal(t, "policy", through(stack, func(req livery.Request) livery.Response {
		user, _ := session.UserID(req)
		return livery.Text(200, user)
	}, get("/")).Header.Get("Cache-Control"), "no-store")
}
