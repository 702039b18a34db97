package client_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"golang.org/x/oauth2"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestEveryLayerConforms(t *testing.T) {
	var (
		slow         = liverytest.CheckConfig{Slow: time.Minute}
		always       = func(livery.Request) bool { return true }
		mark         = func(req livery.Request) livery.Request { return req.WithHeader("X-Added", "yes") }
		markResponse = func(resp livery.Response) livery.Response { return resp.WithHeader("X-Added", "yes") }
		giveUp       = func(_ livery.Request, caught *livery.PanicError) (livery.Response, error) {
			return livery.Response{}, caught
		}
		stale   = func(livery.Request, error) (livery.Response, error) { return livery.Text(200, "stale"), nil }
		refused = func(resp livery.Response, err error) bool { return err != nil || resp.Status() >= 400 }
		fetch   = func(context.Context) (*oauth2.Token, error) { return &oauth2.Token{AccessToken: "secret"}, nil }
	)
	balancer := func() *client.Balancer {
		b, err := client.NewBalancer(client.BalanceConfig{Endpoints: []string{"https://a.example", "https://b.example"}, Failures: 1})
		if err != nil {
			panic(err)
		}
		return b
	}
	for name, c := range map[string]struct {
		layer  func() client.Layer
		config liverytest.CheckConfig
	}{
		"After":                    {layer: func() client.Layer { return client.After(markResponse) }},
		"Balance":                  {layer: func() client.Layer { return client.Balance("https://a.example", "https://b.example") }},
		"Bearer":                   {layer: func() client.Layer { return client.Bearer("secret") }},
		"Before":                   {layer: func() client.Layer { return client.Before(mark) }},
		"Breaker":                  {layer: func() client.Layer { return client.Breaker(client.BreakerConfig{}) }},
		"CheckStatus":              {layer: func() client.Layer { return client.CheckStatus() }},
		"Concurrency":              {layer: func() client.Layer { return client.Concurrency(2) }},
		"ConcurrencyWith":          {layer: func() client.Layer { return client.ConcurrencyWith(client.ConcurrencyConfig{Limit: 2, Queue: 8}) }},
		"Cookies":                  {layer: client.Cookies},
		"CookiesWith":              {layer: func() client.Layer { return client.CookiesWith(client.CookiesConfig{}) }},
		"Decompress":               {layer: client.Decompress},
		"DecompressWith":           {layer: func() client.Layer { return client.DecompressWith(client.DecompressConfig{MaxBytes: 1 << 20}) }},
		"Described":                {layer: func() client.Layer { return client.Described(client.Before(mark), livery.Description{Name: "Mark"}) }},
		"Fallback":                 {layer: func() client.Layer { return client.Fallback(stale) }},
		"FallbackWith":             {layer: func() client.Layer { return client.FallbackWith(client.FallbackConfig{Answer: stale, When: refused}) }},
		"Hedge":                    {layer: func() client.Layer { return client.Hedge(client.HedgeConfig{After: time.Second, Attempts: 3}) }, config: slow},
		"Hedge, on the real clock": {layer: func() client.Layer { return client.Hedge(client.HedgeConfig{After: time.Millisecond}) }},
		"Lift":                     {layer: func() client.Layer { return client.Lift(livery.After(markResponse)) }},
		"Log":                      {layer: func() client.Layer { return client.Log(zap.NewNop()) }},
		"NewBalancer":              {layer: func() client.Layer { return balancer() }},
		"NewCircuitBreaker":        {layer: func() client.Layer { return client.NewCircuitBreaker(client.BreakerConfig{Ratio: 0.5}) }},
		"OAuth2":                   {layer: func() client.Layer { return client.OAuth2(client.OAuth2Config{Fetch: fetch}) }},
		"RateLimit":                {layer: func() client.Layer { return client.RateLimit(client.RateLimitConfig{Limit: 200, Per: time.Hour}) }},
		"Recommended":              {layer: func() client.Layer { return client.Recommended() }, config: slow},
		"RecommendedWith": {layer: func() client.Layer {
			return client.RecommendedWith(client.RecommendedConfig{Logger: zap.NewNop(), Balance: balancer()})
		}, config: slow},
		"Redirects":     {layer: client.Redirects},
		"RedirectsWith": {layer: func() client.Layer { return client.RedirectsWith(client.RedirectsConfig{MaxHops: 1}) }},
		"Retry":         {layer: func() client.Layer { return client.Retry(client.RetryConfig{}) }, config: slow},
		"Timeout":       {layer: func() client.Layer { return client.Timeout(time.Second) }, config: slow},
		"When":          {layer: func() client.Layer { return client.When(always, client.Before(mark)) }},
		"Wrap":          {layer: func() client.Layer { return client.Wrap(giveUp) }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			check := func(t *testing.T) {
				if err := liverytest.CheckClientLayerWith(t.Context(), c.layer, c.config); err != nil {
					t.Error(err)
				}
			}
			if c.config.Slow > 0 { // it has timers to wait for
				synctest.Test(t, check)
			} else {
				check(t)
			}
		})
	}
}
