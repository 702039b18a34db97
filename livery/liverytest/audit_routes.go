package liverytest

import (
	"context"
	"crypto/rand"
	"net/http"
	"slices"
	"strings"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/explain"
	"github.com/livery/livery/router"
)

type auditedRoute struct {
	label string
	stack livery.Stack
}

// routesUnder asks the router itself. For each route it tries the paths under the prefix
// that other routes are least able to take: those with a segment that no pattern has
// wherever there is a choice. If the route gets none of them, it gets no other.
func routesUnder(routes *router.Router, prefix []string) []auditedRoute {
	chains, unheardOf := routes.Chains(nil), rand.Text()
	deepest := len(prefix)
	for _, chain := range chains {
		deepest = max(deepest, len(segmentsOf(chain.Pattern)))
	}
	var under []auditedRoute
	for _, chain := range chains {
		method := chain.Method
		switch method {
		case "", "NotFound":
			continue
		case "Any", "Mount":
			method = unheardOf
		}
		for _, path := range samplePaths(segmentsOf(chain.Pattern), prefix, unheardOf, deepest+1) {
			if stack, ok := reaches(routes, chain, method, path); ok {
				under = append(under, auditedRoute{chain.Route(), stack})
				break
			}
		}
	}
	return under
}

func segmentsOf(pattern string) []string { return strings.Split(pattern, "/")[1:] }

// samplePaths returns paths under the prefix that follow the pattern where the prefix
// lets them. For a catch-all there are some of each length up to longest.
func samplePaths(pattern, prefix []string, filler string, longest int) []string {
	catchesAll := strings.HasPrefix(pattern[len(pattern)-1], "*")
	if catchesAll {
		pattern = pattern[:len(pattern)-1]
	}
	segments := slices.Repeat([]string{filler}, max(len(pattern), len(prefix)))
	for _, given := range [][]string{pattern, prefix} {
		for i, segment := range given {
			// The empty segment of a trailing slash fits no parameter of the prefix.
			if !strings.HasPrefix(segment, ":") && (segment != "" || i >= len(prefix)) {
				segments[i] = segment
			}
		}
	}
	path := "/" + strings.Join(segments, "/")
	paths := []string{path}
	for n := len(segments); catchesAll && n < longest; n++ {
		path = strings.TrimSuffix(path, "/") + "/"
		paths = append(paths, path, path+filler)
		path += filler
	}
	return paths
}

// reaches returns the stack of chain's route, if that is what gets the request.
func reaches(routes *router.Router, chain explain.Chain, method, path string) (stack livery.Stack, ok bool) {
	_ = routes.Match().Call(livery.NewRequest(context.Background(), method, path), func(req livery.Request) livery.Response {
		match, matched := router.Matched(req)
		stack, ok = match.Stack, matched && req.Route() == chain.Pattern
		return livery.Empty(http.StatusNoContent)
	}).Close()
	return stack, ok
}
