package dev_test

import (
	"context"
	"net/netip"
	"testing"
	"testing/synctest"

	"go.uber.org/zap"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/dev"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestLayersConform(t *testing.T) {
	key, dir := make([]byte, 32), t.TempDir()
	passes := dev.Check{Name: "passes", Run: func(context.Context) error { return nil }}
	nextKey := livery.NewKey[livery.Next]("next")
	for name, newLayer := range map[string]func() livery.Layer{
		"LiveReload":     func() livery.Layer { return must(dev.LiveReload(dir)) },
		"Precondition":   func() livery.Layer { return dev.Precondition(passes) },
		"LiveReloadWith": func() livery.Layer { return must(dev.LiveReloadWith(dev.LiveReloadConfig{Watch: []string{dir}})) },
		"PreconditionWith": func() livery.Layer {
			return dev.PreconditionWith(dev.PreconditionConfig{Checks: []dev.Check{passes}})
		},
		"NewRequestLog": func() livery.Layer {
			log := dev.NewRequestLog(dev.RequestLogConfig{Key: key})
			return livery.Stack{log, layers.AccessLog(log.Tap(zap.NewNop()))}
		},
		"Inspect": func() livery.Layer {
			h := inspected(func(req livery.Request) livery.Response {
				next, _ := nextKey.Get(req)
				return next(req)
			}, livery.LayerFunc(pass))
			return livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response { return h(nextKey.Set(req, next)) })
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				cookie := newLoggedSite(dev.RequestLogConfig{Key: key}).switchOn()
				if err := liverytest.CheckLayerWith(t.Context(), newLayer, liverytest.CheckConfig{Request: func(req livery.Request) livery.Request {
					return req.WithHost("localhost").WithPeer(netip.MustParseAddrPort("127.0.0.1:1234")).WithCookie(cookie)
				}}); err != nil {
					t.Error(err)
				}
			})
		})
	}
}

func TestClientLayersConform(t *testing.T) {
	for name, newLayer := range map[string]func() client.Layer{"Outbound": dev.Outbound} {
		synctest.Test(t, func(t *testing.T) {
			tr := traced(inspected(func(req livery.Request) livery.Response {
				if err := liverytest.CheckClientLayer(req.Context(), newLayer); err != nil {
					t.Errorf("%s: %v", name, err)
				}
				return ok(req)
			}), local("/"))
			equal(t, "what the check ran through", tr.Spans[1].Kind, "outbound")
		})
	}
}
