package layers_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func ExampleAPIStack() {
	service := layers.APIStack(zap.NewNop()).With(layers.Bearer(tokens)).Then(ok)
	fmt.Println(summary(liverytest.Get(service, "/"), "X-Content-Type-Options"))
	// Output: 401 | nosniff
}

func ExampleBrowserStack() {
	service := layers.BrowserStack(zap.NewNop()).Then(routed(router.Delete("/notes/:id", ok)))
	form := formPost("POST /notes/1", "_method=DELETE")
	fmt.Println(liverytest.Do(service, form).Status, liverytest.Do(service, form.WithHeader("Sec-Fetch-Site", "cross-site")).Status)
	// Output: 200 403
}

func TestLayersAroundSeeEveryResponse(t *testing.T) {
	for _, build := range []func(layers.StackConfig) livery.Stack{layers.APIStackWith, layers.BrowserStackWith} {
		synctest.Test(t, func(t *testing.T) {
			stack := build(layers.StackConfig{Logger: zap.NewNop(), BodyLimit: 2, Timeout: time.Second, Around: livery.Stack{
				layers.CORS(layers.CORSConfig{Origins: []string{"*"}}),
				livery.When(func(req livery.Request) bool { return req.Path() == "/broken" }, livery.Before(func(livery.Request) livery.Request { panic("boom") })),
			}})
			h := routed(router.Get("/panic", explode), router.Get("/slow", waitOnContext), router.Post("/", echoBody))
			for want, req := range map[string]livery.Request{
				"500 | * | DENY": get("/panic"), "504 | * | DENY": get("/slow"), "413 | * | DENY": ask("POST /").WithBody("", []byte("abc")), "500 |  | DENY": get("/broken"),
			} {
				equal(t, req.String(), summary(through(stack, h, req), allowOrigin, "X-Frame-Options"), want)
			}
		})
	}
	refuses(t, map[string]func(){"APIStack: log": func() { layers.APIStack(nil) }})
}

func TestTheBrowserStackCanTrustAnOrigin(t *testing.T) {
	stack := layers.BrowserStackWith(layers.StackConfig{Logger: zap.NewNop(), CSRF: layers.CSRFConfig{TrustedOrigins: []string{"https://a.example"}}})
	for origin, want := range map[string]int{"https://a.example": 200, "https://b.example": 403} {
		equal(t, origin, through(stack, ok, ask("POST /").WithHeader("Origin", origin).WithHeader("Sec-Fetch-Site", "cross-site")).Status, want)
	}
}
