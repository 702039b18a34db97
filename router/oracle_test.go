package router_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/livery/livery/router"
)

// A plainRoute is matched by trying it, segment by segment.
type plainRoute struct {
	method   string   // "" for any
	segments []string // ":" and "*" are the wildcards
}

func (r plainRoute) pattern() string {
	var pattern strings.Builder
	for i, seg := range r.segments {
		pattern.WriteString("/" + seg)
		if seg == ":" || seg == "*" {
			fmt.Fprint(&pattern, "p", i, r.method)
		}
	}
	return pattern.String()
}

// try returns what show would answer, and a rank that is lower for a better fit.
func (r plainRoute) try(path []string) (answer, rank string, ok bool) {
	answer = r.pattern()
	for i, seg := range r.segments {
		switch {
		case i == len(path):
			return "", "", false
		case seg == "*":
			return fmt.Sprintf("%s p%d%s=/%s", answer, i, r.method, strings.Join(path[i:], "/")), rank + "2", true
		case seg == ":" && path[i] != "":
			answer, rank = fmt.Sprintf("%s p%d%s=%s", answer, i, r.method, path[i]), rank+"1"
		case seg != ":" && unescape(seg) == path[i]:
			rank += "0"
		default:
			return "", "", false
		}
	}
	return answer, rank, len(path) == len(r.segments)
}

func unescape(s string) string {
	decoded, _ := url.PathUnescape(s)
	return decoded
}

func bruteForce(routes []plainRoute, method, target string) (status int, body string) {
	split := func(target string) []string {
		path := strings.Split(target[1:], "/")
		for i := range path {
			path[i] = unescape(path[i])
		}
		return path
	}
	other := target + "/"
	if strings.HasSuffix(target, "/") {
		other = target[:len(target)-1]
	}
	status, best := 404, "9"
	for _, r := range routes {
		answer, rank, ok := r.try(split(target))
		if r.method == "" {
			rank += "-any"
		}
		switch {
		case ok && (r.method == method || r.method == "") && rank < best:
			status, body, best = 200, answer, rank
		case ok && status != 200:
			status = 405
		case status == 404 && other != "":
			if _, _, ok := r.try(split(other)); ok {
				status = map[string]int{"GET": 301, "POST": 308}[method]
			}
		}
	}
	return status, body
}

func TestRouterAgreesWithBruteForce(t *testing.T) {
	anyRoute := rapid.Custom(func(t *rapid.T) plainRoute {
		segments := rapid.SliceOfN(rapid.SampledFrom([]string{"a", "ab", "b", "a%2Fb", ":", ":"}), 0, 3).Draw(t, "segments")
		last := rapid.SampledFrom([]string{"a", "ab", "", ":", "*"}).Draw(t, "last")
		return plainRoute{rapid.SampledFrom([]string{"GET", "GET", "POST", ""}).Draw(t, "method"), append(segments, last)}
	})
	anyPath := rapid.SliceOfN(rapid.SampledFrom([]string{"a", "ab", "b", "a%2fb", "%61", "", "c", ":_", "*_"}), 1, 5)

	rapid.Check(t, func(t *rapid.T) {
		plain := rapid.SliceOfNDistinct(anyRoute, 3, 40, func(r plainRoute) string { return r.method + r.pattern() }).Draw(t, "routes")
		var routes []router.Route
		for _, r := range plain {
			if r.method == "" {
				routes = append(routes, router.Any(r.pattern(), show))
			} else {
				routes = append(routes, router.Handle(r.method, r.pattern(), show))
			}
		}
		built, err := router.New(routes...)
		if err != nil {
			t.Fatal(err)
		}
		paths := rapid.SliceOfN(anyPath, 60, 60).Draw(t, "paths")
		for _, r := range plain {
			paths = append(paths, slices.Clone(r.segments))
		}
		for _, path := range paths {
			for _, method := range []string{"GET", "POST"} {
				target := "/" + strings.Join(path, "/")
				status, body := bruteForce(plain, method, target)
				if reply := send(built.Handler(), method+" "+target); reply.Status != status || status == 200 && reply.Body != body {
					t.Fatalf("%s %s: got %d %q, want %d %q", method, target, reply.Status, reply.Body, status, body)
				}
			}
		}
	})
}
