package browsertest_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
)

// An app is the example at work, as its greeting describes it.
type app struct {
	url, token string
	passwords  map[string]string
}

var greeting = regexp.MustCompile(`(?s)is at (\S+).* ada +(\w+).* ben +(\w+).*Bearer (\w+)'`)

// startApp builds the example and runs it until the test ends.
func startApp(t *testing.T, origin string) app {
	found, _ := runExample(t, greeting, buildExample(t, ".."), "-addr", "127.0.0.1:0", "-origin", origin)
	return app{url: found[1], passwords: map[string]string{"ada": found[2], "ben": found[3]}, token: found[4]}
}

// startOrigin serves one page on loopback, and returns its origin.
func startOrigin(t *testing.T, body string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_, _ = io.WriteString(w, "<!doctype html><title>Elsewhere</title>"+body)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// crossSite renames a loopback origin. To a browser, another port of 127.0.0.1 is
// the same site, and localhost is not.
func crossSite(origin string) string { return strings.Replace(origin, "127.0.0.1", "localhost", 1) }
