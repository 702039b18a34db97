package redisstore_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/livery/livery/layers/redisstore"
	"github.com/livery/livery/layers/redisstore/redistest"
)

func TestEveryCallEndsWithItsContext(t *testing.T) {
	t.Parallel()
	for _, heedsDeadlines := range []bool{false, true} {
		server := redistest.Start(t)
		client := clientWith(t, server, redis.Options{ReadTimeout: -1, WriteTimeout: -1, ContextTimeoutEnabled: heedsDeadlines})
		rates, claims, sessions := redisstore.NewRateStore(client, ""), redisstore.NewIdempotencyStore(client, ""), redisstore.NewSessionStore(client, "")
		must(client.Ping(t.Context()).Result())
		server.Stall()
		var wg sync.WaitGroup
		for name, call := range map[string]func(context.Context, []byte) error{
			"Take":            func(ctx context.Context, _ []byte) error { return errorOf(rates.Take(ctx, "key", hourly)) },
			"Add":             func(ctx context.Context, v []byte) error { return errorOf(claims.Add(ctx, "key", v, time.Hour)) },
			"Swap of a claim": func(ctx context.Context, v []byte) error { return errorOf(claims.Swap(ctx, "key", v, v, time.Hour)) },
			"Load":            func(ctx context.Context, _ []byte) error { return errorOf(sessions.Load(ctx, "key")) },
			"Swap":            func(ctx context.Context, v []byte) error { return errorOf(sessions.Swap(ctx, "key", v, v, time.Hour)) },
			"Delete":          func(ctx context.Context, _ []byte) error { return sessions.Delete(ctx, "key") },
		} {
			wg.Go(func() {
				ctx, cancel := context.WithCancel(t.Context())
				time.AfterFunc(100*time.Millisecond, cancel)
				value := []byte("value")
				if err := call(ctx, value); !errors.Is(err, context.Canceled) {
					t.Errorf("%s: got %v", name, err)
				}
				clear(value) // a race, if the client still has it
			})
		}
		wg.Wait()
		server.Resume()
	}
}

func TestCallsThatWereGivenUpDoNotPileUp(t *testing.T) {
	t.Parallel()
	client := redistest.Start(t).Client()
	var held atomic.Int64
	release := make(chan struct{})
	client.AddHook(processHook(func() {
		held.Add(1)
		select {
		case <-release:
		case <-t.Context().Done():
		}
	}))
	store := redisstore.NewSessionStore(client, "")
	wave := func() {
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		defer cancel()
		var wg sync.WaitGroup
		for range 600 {
			wg.Go(func() {
				if _, err := store.Load(ctx, "key"); err == nil {
					t.Error("a call that was held has succeeded")
				}
			})
		}
		wg.Wait()
	}
	eventually(t, "the client is full", func() bool { wave(); return held.Load() >= 1024 })
	wave()
	equal(t, "the last wave was kept from the client", held.Load() < 1024+600, true)
	wantError(t, errorOf(store.Load(t.Context(), "key")), "earlier calls are unanswered")
	close(release)
	eventually(t, "calls are taken again", func() bool { return errorOf(store.Load(t.Context(), "key")) == nil })
}
