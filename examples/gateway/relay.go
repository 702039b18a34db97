package main

import (
	"fmt"
	"net/http"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers/telemetry"
	"github.com/livery/livery/livery"
)

// newRelay returns the client that calls the upstreams.
func newRelay(opts options, measured telemetry.Config, log *zap.Logger) (*client.Client, error) {
	balancer, err := client.NewBalancer(client.BalanceConfig{Endpoints: opts.upstreams})
	if err != nil {
		return nil, fmt.Errorf("-upstream: %w", err)
	}
	transport := client.NewTransport()
	boundWaits(transport, opts.timeout)
	transport.Proxy = nil
	relay, err := client.New(client.Config{Transport: transport, Stack: client.Stack{
		client.Retry(client.RetryConfig{BaseDelay: 20 * time.Millisecond, MaxDelay: time.Second, Retryable: worthRetrying}),
		balancer,
		client.Breaker(client.BreakerConfig{IsFailure: unavailable, OnChange: func(host string, from, to client.BreakerState) {
			log.Warn("circuit", zap.String("upstream", host), zap.String("from", string(from)), zap.String("to", string(to)))
		}}),
		telemetry.Client(measured),
	}})
	if err != nil {
		return nil, err
	}
	return relay, relay.Check()
}

// worthRetrying leaves a 429 to the caller, for whom it is meant.
func worthRetrying(resp livery.Response, err error) bool {
	return client.Transient(resp, err) && (err != nil || resp.Status() != http.StatusTooManyRequests)
}

// unavailable leaves out a 500, or a caller who had found one faulty path could open
// every circuit. The balancer still counts it, since that never ejects all upstreams.
func unavailable(resp livery.Response, err error) bool {
	return err != nil || resp.Status() >= http.StatusBadGateway && resp.Status() <= http.StatusGatewayTimeout
}
