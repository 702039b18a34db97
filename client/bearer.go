package client

import (
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/explain"
)

// Bearer authorizes requests with a fixed token, unless they have an
// Authorization header already.
//
// The token goes only to the origins given, such as "https://api.example". With
// none it goes to the origin of the client's BaseURL or, without one, of the URL
// that each call began with. It never follows a redirect chain that has been
// anywhere else.
func Bearer(token string, origins ...string) Layer {
	if strings.TrimSpace(token) == "" || !httpguts.ValidHeaderFieldValue(token) {
		misconfigured("Bearer", "token", "give a token, without the line break that ends a file")
	}
	audience, header := newAudience("Bearer", origins), "Bearer "+token
	layer := LayerFunc(func(req livery.Request, next Next) (livery.Response, error) {
		if audience.wants(req) {
			req = req.WithHeader("Authorization", header)
		}
		return next(req)
	})
	return Described(layer, livery.Description{Name: "Bearer", Roles: []string{explain.RoleCredentials}})
}

// An audience is the origins that a token is for.
type audience []string

func newAudience(layer string, origins []string) audience {
	var a audience
	for _, text := range origins {
		parsed, err := parseEndpoint(text)
		if err != nil || parsed.path != "" || parsed.query != "" {
			misconfigured(layer, "Origins", `give each as a scheme and a host, such as "https://api.example"`)
		}
		a = append(a, parsed.origin)
	}
	return a
}

// wants reports whether req should be given the token.
func (a audience) wants(req livery.Request) bool {
	if len(a) == 0 {
		a = audience{callOf(req).home(req)}
	}
	return req.Header("Authorization") == "" && a.covers(req)
}

// covers reports whether req is for the audience, and has been nowhere else.
func (a audience) covers(req livery.Request) bool {
	trail, _ := trailKey.Get(req)
	return (slices.Contains(a, originOf(req)) || slices.Contains(a, origin(req))) &&
		!slices.ContainsFunc(trail, func(visited string) bool { return !slices.Contains(a, visited) })
}
