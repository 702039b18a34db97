package dev_test

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/dev"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func allTools(allow func(livery.Request) bool) livery.Handler {
	return dev.InspectWith(dev.InspectConfig{Allow: allow, Handler: ok, Service: livery.Stack{
		layers.TrustProxy("127.0.0.0/8"),
		dev.NewRequestLog(dev.RequestLogConfig{Allow: allow}),
		must(dev.LiveReloadWith(dev.LiveReloadConfig{Allow: allow})),
	}})
}

var toolPaths = []string{"/_livery/inspector", "/_livery/inspector/requests", "/_livery/inspector/routes", "/_livery/log", "/_livery/reload/script.js"}

func TestToolsAnswerOnlyLocalClients(t *testing.T) {
	h := allTools(nil)
	peer := netip.MustParseAddrPort
	for name, c := range map[string]struct {
		req  livery.Request
		want int
	}{
		"localhost":             {local("/"), 200},
		"IPv6":                  {local("/").WithPeer(peer("[::1]:1")).WithHost("[::1]:8080"), 200},
		"mapped IPv4":           {local("/").WithPeer(peer("[::ffff:127.0.0.1]:1")).WithHost("127.0.0.1"), 200},
		"under localhost":       {local("/").WithHost("App.LocalHost:80"), 200},
		"own page":              {local("/", "Sec-Fetch-Site", "same-origin"), 200},
		"own origin":            {local("/", "Origin", "http://localhost:8080"), 200},
		"link from elsewhere":   {local("/", "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document"), 200},
		"remote":                {remote("/"), 403},
		"remote claiming local": {remote("/", "X-Forwarded-For", "127.0.0.1").WithClientIP(netip.MustParseAddr("127.0.0.1")), 403},
		"Forwarded":             {local("/", "Forwarded", "for=192.0.2.1"), 403},
		"X-Forwarded-For":       {local("/", "X-Forwarded-For", "127.0.0.1"), 403},
		"X-Forwarded-Proto":     {local("/", "X-Forwarded-Proto", "https"), 403},
		"X-Real-Ip":             {local("/", "X-Real-Ip", ""), 403},
		"Via":                   {local("/", "Via", "1.1 proxy"), 403},
		"rebound name":          {local("/").WithHost("rebound.example:8080"), 403},
		"lookalike name":        {local("/").WithHost("localhost.example"), 403},
		"lookalike address":     {local("/").WithHost("127.0.0.1.example"), 403},
		"other port's fetch":    {local("/", "Sec-Fetch-Site", "same-site", "Sec-Fetch-Dest", "empty"), 403},
		"frame":                 {local("/", "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "iframe"), 403},
		"other origin":          {local("/", "Origin", "http://localhost:9090"), 403},
		"null origin":           {local("/", "Origin", "null"), 403},
	} {
		for _, path := range toolPaths {
			reply := liverytest.Do(h, c.req.WithPath(path))
			equal(t, name+" at "+path, reply.Status, c.want)
			equal(t, "caching", reply.Header.Get("Cache-Control"), "no-store")
			contains(t, reply.Header.Get("Content-Security-Policy"), "default-src 'none'", "frame-ancestors 'none'")
		}
	}
}

func TestAllowAdmitsMoreButNoOtherOrigin(t *testing.T) {
	h := allTools(func(req livery.Request) bool { return req.Header("X-Team") == "yes" })
	for _, path := range toolPaths {
		var got []int
		for _, req := range []livery.Request{local(path), remote(path, "X-Team", "yes"), remote(path), remote(path, "X-Team", "yes", "Sec-Fetch-Site", "cross-site")} {
			got = append(got, liverytest.Do(h, req).Status)
		}
		equal(t, path, got, []int{200, 200, 403, 403})
	}
}

func TestToolsTakeOnlyTheirOwnPaths(t *testing.T) {
	h := allTools(nil)
	equal(t, "a longer name", liverytest.Do(h, local("/_livery/logs")).Body, "ok")
	equal(t, "an unknown part", liverytest.Do(h, local("/_livery/log/x")).Status, 404)
	equal(t, "a GET of the switch", liverytest.Do(h, local("/_livery/log/off")).Header.Get("Allow"), "POST")
	equal(t, "requests listed", len(decoded[[]trace](liverytest.Do(h, local("/_livery/inspector/requests")))), 1)
}

func TestImpossibleConfigurationsPanic(t *testing.T) {
	for want, build := range map[string]func(){
		"dev.Inspect: Routes":       func() { dev.Inspect(nil, nil) },
		"layer 0 is nil":            func() { dev.InspectWith(dev.InspectConfig{Handler: ok, Service: livery.Stack{nil}}) },
		"dev.Inspect: Requests":     func() { dev.InspectWith(dev.InspectConfig{Handler: ok, Requests: -1}) },
		"dev.Inspect: Secrets":      func() { dev.InspectWith(dev.InspectConfig{Handler: ok, Secrets: []string{""}}) },
		"dev.Inspect: Path":         func() { dev.InspectWith(dev.InspectConfig{Handler: ok, Path: "tools/"}) },
		"dev.RequestLog: Key":       func() { dev.NewRequestLog(dev.RequestLogConfig{Key: []byte("short")}) },
		"dev.RequestLog: Header":    func() { dev.NewRequestLog(dev.RequestLogConfig{Header: "a b"}) },
		"dev.LiveReload: Path":      func() { _, _ = dev.LiveReloadWith(dev.LiveReloadConfig{Path: `/"`}) },
		"dev.Precondition: Checks":  func() { dev.Precondition() },
		"check 0 a Name and a Run ": func() { dev.Precondition(dev.Check{Name: "x"}) },
	} {
		func() {
			defer func() { contains(t, fmt.Sprint(recover()), want) }()
			build()
		}()
	}
}
