package dev_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"

	"go.uber.org/zap"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/dev"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func ExampleInspect() {
	routes, err := router.New(router.Get("/", ok))
	if err != nil {
		log.Fatal(err)
	}
	service := layers.APIStack(zap.NewNop())

	develop := true // from a flag
	handler := service.Then(routes.Handler())
	if develop {
		handler = dev.Inspect(service, routes)
	}

	fmt.Println(liverytest.Do(handler, local("/_livery/inspector")).Status)
	fmt.Println(liverytest.Do(handler, remote("/_livery/inspector")).Status)
	// Output:
	// 200
	// 403
}

func ExampleOutbound() {
	api, err := client.New(client.Config{BaseURL: "https://api.example", Stack: client.Recommended().With(dev.Outbound())})
	if err != nil {
		log.Fatal(err)
	}
	router.Get("/quote", livery.Try(func(req livery.Request) (livery.Response, error) {
		return api.Get(req.Context(), "/quote") // The context ties the call to its request.
	}))
}

func ExampleRequestLog() {
	requestLog := dev.NewRequestLog(dev.RequestLogConfig{})
	logger := requestLog.Tap(zap.NewNop())
	handler := livery.Stack{requestLog, layers.BrowserStack(logger)}.Then(func(req livery.Request) livery.Response {
		logger.Debug("greeting", zap.String("request_id", req.ID()))
		return livery.Text(http.StatusOK, "Hello")
	})

	reply := liverytest.Do(handler, local(requestLog.Link()))
	fmt.Println(reply.Status, reply.Header.Get("Location"))
	// Output: 303 /_livery/log
}

func ExampleLiveReload() {
	reload, err := dev.LiveReload("assets")
	if err != nil {
		log.Fatal(err)
	}
	service := layers.BrowserStackWith(layers.StackConfig{Logger: zap.NewNop(), Around: livery.Stack{reload}})

	fmt.Println(liverytest.Do(service.Then(ok), local("/_livery/reload/script.js")).Status)
	// Output: 200
}

func ExamplePrecondition() {
	handler := livery.Stack{dev.Precondition(dev.Check{
		Name:    "Migrations are applied",
		Run:     func(context.Context) error { return errors.New("2 are pending") },
		Command: "make migrate",
	})}.Then(ok)

	fmt.Println(liverytest.Do(handler, local("/")).Body)
	// Output: {"type":"about:blank","title":"Service Unavailable","status":503,"detail":"The service is not ready.","checks":[{"name":"Migrations are applied","error":"2 are pending","command":"make migrate"}]}
}
