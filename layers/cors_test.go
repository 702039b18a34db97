package layers_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

const (
	allowOrigin = "Access-Control-Allow-Origin"
	siteA       = "https://a.example"
)

func preflight(path, origin, method, headers string) livery.Request {
	return ask("OPTIONS "+path, "Origin", origin, "Access-Control-Request-Method", method, "Access-Control-Request-Headers", headers)
}

func ExampleCORS() {
	service := livery.Stack{layers.CORS(layers.CORSConfig{Origins: []string{"https://app.example"}})}.Then(ok)
	reply := liverytest.Do(service, get("/").WithHeader("Origin", "https://app.example"))
	fmt.Println(reply.Header.Get("Access-Control-Allow-Origin"), reply.Header.Get("Vary"))
	// Output: https://app.example Origin
}

func TestCORSMergesVaryWhateverTheOrigin(t *testing.T) {
	layer := layers.CORS(layers.CORSConfig{Origins: []string{siteA}, Expose: []string{"x-total"}, Credentials: true})
	for vary, merged := range map[string]string{"Accept, origin": "Accept, origin", "Accept": "Accept, Origin"} {
		for origin, granted := range map[string]string{siteA: siteA + " | true | X-Total", "https://b.example": " |  | ", "": " |  | "} {
			reply := through(layer, streamOf("", "", "Vary", vary), ask("GET /", "Origin", origin))
			equal(t, origin, summary(reply, "Vary", allowOrigin, "Access-Control-Allow-Credentials", "Access-Control-Expose-Headers"), "200 | "+merged+" | "+granted)
		}
	}
	everyone := layers.CORS(layers.CORSConfig{Origins: []string{"*"}})
	equal(t, "for everyone", summary(through(everyone, streamOf("", "", "Access-Control-Allow-Credentials", "true"), get("/")),
		allowOrigin, "Access-Control-Allow-Credentials", "Vary"), "200 | * |  | ")
}

func TestWhichOriginsMatch(t *testing.T) {
	layer := layers.CORS(layers.CORSConfig{
		Origins: []string{"https://*.a.example", "HTTPS://B.example:443", "http://localhost:*", "app://shell", "http://[::1]:81", "https://*.amazonaws.com"}, Credentials: true,
		AllowOrigin: func(_ livery.Request, origin string) bool { return origin == "https://asked.example" },
	})
	for allowed, origins := range map[bool][]string{
		true: {"https://x.a.example", "https://x.y.a.example", "https://b.example", "http://localhost:3000", "http://localhost", "app://shell", "http://[::1]:81", "https://asked.example"},
		false: {
			"https://nota.example", siteA, "http://x.a.example", "https://x.a.example:444", "https://x.a.example.evil.example",
			"https://evil.example/.a.example", "https://.a.example", "null", "https://anyone.s3.amazonaws.com", "http://localhost.evil.example", "http://b.example",
		},
	} {
		for _, origin := range origins {
			equal(t, origin, through(layer, ok, ask("GET /", "Origin", origin)).Header.Get(allowOrigin) == origin, allowed)
		}
	}
	equal(t, "the zero config", summary(through(layers.CORS(layers.CORSConfig{}), ok, ask("GET /", "Origin", siteA)), allowOrigin), "200 | ")
}

func TestCORSRefusesWhatCanNeverBeRight(t *testing.T) {
	for _, origin := range []string{"*", "https://*", "null", "https://*.com", "https://*.github.io"} {
		refuses(t, map[string]func(){"CORS: Origins: with Credentials": func() { layers.CORS(layers.CORSConfig{Origins: []string{origin}, Credentials: true}) }})
	}
	for _, origin := range []string{"a.example", siteA + "/", siteA + "/app", "https://*a.example", "*://a.example", ""} {
		refuses(t, map[string]func(){`CORS: Origins: "`: func() { layers.CORS(layers.CORSConfig{Origins: []string{origin}}) }})
	}
	refuses(t, map[string]func(){
		"CORS: Methods": func() { layers.CORS(layers.CORSConfig{Methods: []string{"GET, POST"}}) },
		"CORS: Expose":  func() { layers.CORS(layers.CORSConfig{Expose: []string{"*"}, Credentials: true}) },
	})
}

func TestAScopesCORSAnswersPreflightsBeforeAuth(t *testing.T) {
	cors := layers.CORS(layers.CORSConfig{Origins: []string{siteA}, Methods: []string{"put"}, Headers: []string{"X-Token"}, MaxAge: time.Hour})
	h := routed(router.Scope("/api", livery.Stack{cors, layers.RequireIdentity()}, router.Post("/x", ok)))
	for want, req := range map[string]livery.Request{
		"204 | " + siteA + " | POST | content-type, x-token | 3600": preflight("/api/x", siteA, "POST", "Content-Type,x-token"),
		"204 | " + siteA + " | PUT |  | 3600":                       preflight("/api/x", siteA, "PUT", ""),
		"401 | " + siteA + " |  |  | ":                              ask("POST /api/x", "Origin", siteA),
	} {
		equal(t, req.String(), summary(liverytest.Do(h, req), allowOrigin, "Access-Control-Allow-Methods", "Access-Control-Allow-Headers", "Access-Control-Max-Age"), want)
	}
	for cause, req := range map[string]livery.Request{
		"origin": preflight("/api/x", "https://b.example", "POST", ""), "method": preflight("/api/x", siteA, "DELETE", ""),
		"authorization": preflight("/api/x", siteA, "POST", "authorization"),
	} {
		reply := liverytest.Do(h, req)
		equal(t, cause, []any{summary(reply, allowOrigin, "Vary"), strings.Contains(reply.Body, cause)},
			[]any{"403 |  | Origin, Access-Control-Request-Method, Access-Control-Request-Headers", true})
	}

	open := layers.CORS(layers.CORSConfig{Origins: []string{"*"}, Methods: []string{"*"}, Headers: []string{"*"}})
	equal(t, "anything", summary(through(open, explode, preflight("/", siteA, "BREW", "authorization")), "Access-Control-Allow-Methods", "Access-Control-Allow-Headers"), "204 | BREW | authorization")
	equal(t, "a plain OPTIONS passes", through(open, ok, ask("OPTIONS /", "Origin", siteA)).Body, "ok")
}

func TestEachOfManyOriginsIsGrantedAlike(t *testing.T) {
	var origins []string
	for i := range 40 {
		origins = append(origins, fmt.Sprintf("https://%d.example", i))
	}
	layer := layers.CORS(layers.CORSConfig{Origins: origins, Credentials: true})
	for _, origin := range origins {
		reply := through(layer, ok, ask("GET /", "Origin", origin))
		equal(t, origin, summary(reply, allowOrigin, "Access-Control-Allow-Credentials", "Vary"), "200 | "+origin+" | true | Origin")
	}
}
