package main

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
)

var (
	fine = answer(http.StatusOK, "hello")
	busy = answer(http.StatusServiceUnavailable, "busy")
)

// newClient refuses a stack whose order is wrong.
func newClient(config client.Config) (*client.Client, error) {
	c, err := client.New(config)
	if err != nil {
		return nil, err
	}
	return c, c.Check()
}

func retrying(ctx context.Context, s *stage) error {
	c, err := newClient(client.Config{BaseURL: s.upstream(busy, hang, fine), Stack: client.Stack{
		client.Timeout(10 * time.Second),
		client.Retry(client.RetryConfig{}),
		client.LayerFunc(s.narrate),
		client.Timeout(500 * time.Millisecond),
	}})
	if err != nil {
		return err
	}
	return s.get(ctx, c)
}

func breaking(ctx context.Context, s *stage) error {
	c, err := newClient(client.Config{BaseURL: s.upstream(busy), Stack: client.Stack{
		client.Fallback(func(livery.Request, error) (livery.Response, error) { return livery.Text(http.StatusOK, "cached"), nil }),
		client.Breaker(client.BreakerConfig{Failures: 2, OnChange: func(_ string, _, to client.BreakerState) {
			s.say("    the circuit is %s", to)
		}}),
		client.LayerFunc(s.narrate),
	}})
	for i := 0; i < 3 && err == nil; i++ {
		err = s.get(ctx, c)
	}
	return err
}

func balancing(ctx context.Context, s *stage) error {
	bad, good := s.upstream(busy), s.upstream(fine)
	balancer, err := client.NewBalancer(client.BalanceConfig{Endpoints: []string{bad}, Failures: 1})
	if err != nil {
		return err
	}
	// Discovery finds the second endpoint while the first try is under way.
	discover := client.LayerFunc(func(req livery.Request, next client.Next) (livery.Response, error) {
		if err := balancer.SetEndpoints(bad, good); err != nil {
			return livery.Response{}, err
		}
		return next(req)
	})
	c, err := newClient(client.Config{Stack: client.Stack{client.Retry(client.RetryConfig{}), balancer, discover, client.LayerFunc(s.narrate)}})
	for i := 0; i < 2 && err == nil; i++ {
		err = s.get(ctx, c)
	}
	for i, endpoint := range balancer.Endpoints() {
		s.say("  endpoint %d ejected: %v", i+1, endpoint.Ejected)
	}
	return err
}

func hedging(ctx context.Context, s *stage) error {
	c, err := newClient(client.Config{BaseURL: s.upstream(hang, fine), Stack: client.Stack{
		client.Timeout(10 * time.Second),
		client.Hedge(client.HedgeConfig{After: 300 * time.Millisecond}),
		client.LayerFunc(s.narrate),
	}})
	if err != nil {
		return err
	}
	return s.get(ctx, c)
}

func redirecting(ctx context.Context, s *stage) error {
	seen := func(req livery.Request) string { return cmp.Or(req.Header("Authorization"), "no token") }
	cdn := s.upstream(func(req livery.Request) livery.Response { return livery.Text(http.StatusOK, "the CDN saw "+seen(req)) })
	api := s.upstream(func(req livery.Request) livery.Response {
		s.say("    the API saw %s", seen(req))
		return livery.Redirect(http.StatusFound, cdn)
	})
	c, err := newClient(client.Config{BaseURL: api, Stack: client.Recommended().With(client.Bearer("example"))})
	if err != nil {
		return err
	}
	return s.get(ctx, c)
}
