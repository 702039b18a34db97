package client

import (
	"net"
	"strconv"
	"strings"

	"github.com/livery/livery/livery"
)

var (
	// standsForKey is the origin that a request named before it was balanced.
	standsForKey = livery.NewKey[string]("origin before balancing")
	// trailKey is the origins that redirects have led a request away from.
	trailKey = livery.NewKey[[]string]("origins redirected from")
)

// origin returns scheme, host and port in one spelling, or "" without a host.
func origin(req livery.Request) string {
	if req.Host() == "" {
		return ""
	}
	return req.Scheme() + "://" + net.JoinHostPort(strings.ToLower(req.Hostname()), strconv.Itoa(req.Port()))
}

// originOf is the origin that the caller meant, whichever endpoint serves it.
func originOf(req livery.Request) string {
	if meant, ok := standsForKey.Get(req); ok {
		return meant
	}
	return origin(req)
}

func balanced(req livery.Request) bool {
	_, ok := standsForKey.Get(req)
	return ok
}

// sensitive reports a header that should not follow a request to another origin.
// APIs name their credentials freely, so it errs towards yes.
func sensitive(name string) bool {
	name = strings.ToLower(name)
	for _, word := range []string{"auth", "cookie", "token", "secret", "key", "password", "credential", "session", "signature", "jwt"} {
		if strings.Contains(name, word) {
			return name != "idempotency-key"
		}
	}
	return name == "host"
}
