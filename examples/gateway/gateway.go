package main

import (
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/telemetry"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/router"
)

// newGateway returns the whole service. It has no layer that buffers or times a body, so
// what bounds a slow client is the server's limits.
func newGateway(opts options, counts layers.RateStore, log *zap.Logger) (livery.Handler, error) {
	meters, metrics := telemetry.Prometheus()
	measured := telemetry.Config{MeterProvider: meters}
	relay, err := newRelay(opts, measured, log)
	if err != nil {
		return nil, err
	}
	limit := layers.RateLimit(layers.RateLimitConfig{Limit: opts.limit, Per: time.Minute, Store: counts, StoreTimeout: redisTimeout})
	routes, err := router.New(
		// Neither Redis nor the upstreams are checked: all gateways would go unready at once.
		router.Any("/healthz", layers.Readiness(nil)),
		router.Any("/metrics", metrics),
		router.Mount("/", client.Proxy(relay), limit),
	)
	if err != nil {
		return nil, err
	}
	var stack livery.Stack
	if len(opts.proxies) > 0 {
		stack = stack.With(layers.TrustProxy(opts.proxies...))
	}
	stack = stack.With(telemetry.Server(measured), layers.RequestID(), layers.AccessLog(log), layers.Recover(log))
	return stack.Then(routes.Handler()), routes.Check(stack)
}
