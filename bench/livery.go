package main

import (
	"net/http"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/router"
)

func liveryService(log *zap.Logger) http.Handler {
	header := http.Header{}
	setSecurityHeaders(header)
	set := must(livery.NewHeaderSet(header))
	secure := livery.After(func(resp livery.Response) livery.Response { return resp.WithHeaderSet(set) })
	guard := livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		if !authorized(req.Header("Authorization")) {
			return livery.Empty(http.StatusUnauthorized)
		}
		return next(req)
	})
	show := func(req livery.Request) livery.Response { return livery.JSON(http.StatusOK, findUser(req.Param("id"))) }
	stack := livery.Stack{layers.RequestID(), layers.AccessLog(log), layers.Recover(log), secure, layers.BodyLimit(bodyLimit)}
	return stack.Then(liveryRoutes(router.Get("/users/:id", show, guard)))
}

func liveryBare(n int) http.Handler {
	var stack livery.Stack
	for range n {
		stack = stack.With(livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response { return next(req) }))
	}
	return stack.Then(liveryRoutes(router.Get("/users/:id", func(req livery.Request) livery.Response {
		return livery.Empty(bareStatus(req.Param("id")))
	})))
}

func liveryRoutes(routes ...router.Route) livery.Handler {
	return must(router.New(routes...)).Handler()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
