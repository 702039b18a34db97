package dev

import (
	"context"
	"net/http"
	"sync"

	"github.com/livery/livery/livery"
)

// A shutdownWatch ends a tool's event streams when a plain [http.Server] shuts down,
// which would otherwise wait for them for ever. Package server ends them by itself.
type shutdownWatch struct {
	mu      sync.Mutex
	servers map[*http.Server]context.Context
}

// events is [livery.Events] for a stream that has no end of its own.
func (w *shutdownWatch) events(req livery.Request, produce func(context.Context, func(livery.Event) error) error) livery.Response {
	stopping := w.stopping(req)
	return livery.Events(func(ctx context.Context, send func(livery.Event) error) error {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(stopping, cancel)()
		return produce(ctx, send)
	})
}

func (w *shutdownWatch) stopping(req livery.Request) context.Context {
	server, ok := req.Context().Value(http.ServerContextKey).(*http.Server)
	if !ok {
		return context.Background()
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.servers == nil {
		w.servers = map[*http.Server]context.Context{}
	}
	if w.servers[server] == nil {
		ctx, stop := context.WithCancel(context.Background())
		w.servers[server] = ctx
		server.RegisterOnShutdown(stop)
	}
	return w.servers[server]
}
