package redisstore_test

import (
	"net/http"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/redisstore"
	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
)

func Example() {
	client := redis.NewClient(&redis.Options{Addr: "127.0.0.1:6379", ContextTimeoutEnabled: true})
	defer func() { _ = client.Close() }()

	shared := livery.Stack{
		layers.RateLimit(layers.RateLimitConfig{Limit: 100, Per: time.Minute, Store: redisstore.NewRateStore(client, "shop:")}),
		session.New(session.Config{Store: redisstore.NewSessionStore(client, "shop:")}),
		layers.IdempotencyWith(layers.IdempotencyConfig{Store: redisstore.NewIdempotencyStore(client, "shop:")}),
	}
	http.Handle("/", shared.Then(func(livery.Request) livery.Response { return livery.Text(200, "ok") }))
}
