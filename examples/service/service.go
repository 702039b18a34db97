package main

import (
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/router"
)

func newService(log *zap.Logger, notes *notes, quotes *client.Client, adminKey string) (livery.Handler, error) {
	routes, err := router.New(
		router.Get("/healthz", layers.Health()),
		router.Get("/notes", notes.list, layers.ETag()),
		router.Post("/notes", livery.Try(notes.create)),
		router.Get("/notes/:id", notes.show).Named("note"),
		router.Get("/events", notes.events),
		router.Get("/quote", livery.Try(quoteFrom(quotes))),
		router.Scope("/admin", livery.Stack{layers.APIKey(map[string]layers.Identity{adminKey: {Subject: "admin"}})},
			router.Delete("/notes/:id", notes.remove, audit(log)),
		),
	)
	if err != nil {
		return nil, err
	}
	service := livery.Stack{
		layers.RequestID(),
		layers.AccessLog(log),
		layers.SecureHeaders(),
		layers.Compress(),
		layers.Recover(log),
		layers.BodyLimit(64 << 10),
		layers.Decompress(),
		layers.Timeout(5 * time.Second),
	}
	return service.Then(routes.Handler()), routes.Check(service)
}

// audit is attached to a single route.
func audit(log *zap.Logger) livery.Layer {
	layer := livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		resp := next(req)
		log.Info("audit", zap.String("note", req.Param("id")), zap.Int("status", resp.Status()), zap.String("request_id", req.ID()))
		return resp
	})
	return livery.Described(layer, livery.Description{Name: "audit"})
}
