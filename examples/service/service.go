package main

import (
	"crypto/subtle"
	"net/http"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/router"
)

func newService(log *zap.Logger, notes *notes, quotes *client.Client, adminKey string) (livery.Handler, error) {
	routes, err := router.New(
		router.Get("/healthz", func(livery.Request) livery.Response { return livery.Text(http.StatusOK, "ok\n") }),
		router.Get("/notes", notes.list),
		router.Post("/notes", livery.Try(notes.create)),
		router.Get("/notes/:id", notes.show).Named("note"),
		router.Get("/events", notes.events),
		router.Get("/quote", livery.Try(quoteFrom(quotes))),
		router.Scope("/admin", livery.Stack{requireKey(adminKey)},
			router.Delete("/notes/:id", notes.remove, audit(log)),
		),
	)
	if err != nil {
		return nil, err
	}
	return livery.Stack{
		layers.RequestID(),
		layers.Recover(log),
		layers.AccessLog(log),
		layers.BodyLimit(64 << 10),
		layers.Timeout(5 * time.Second),
	}.Then(routes.Handler()), nil
}

// requireKey guards a scope.
func requireKey(key string) livery.Layer {
	return livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		if subtle.ConstantTimeCompare([]byte(req.Header("X-Api-Key")), []byte(key)) != 1 {
			return livery.Fail(livery.NewProblem(http.StatusUnauthorized, "Send the admin key in X-Api-Key.")).
				WithHeader("WWW-Authenticate", `APIKey header="X-Api-Key"`)
		}
		return next(req)
	})
}

// audit is attached to a single route.
func audit(log *zap.Logger) livery.Layer {
	return livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		resp := next(req)
		log.Info("audit", zap.String("note", req.Param("id")), zap.Int("status", resp.Status()), zap.String("request_id", req.ID()))
		return resp
	})
}
