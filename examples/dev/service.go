package main

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/dev"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/router"
)

// newService returns the site and, if the tools are on, a link to the request log.
func newService(log *zap.Logger, dir, upstreamURL string, develop bool) (handler livery.Handler, logLink string, err error) {
	var outermost, around livery.Stack
	outbound := client.Stack{client.Retry(client.RetryConfig{BaseDelay: 10 * time.Millisecond})}
	if develop {
		reload, err := dev.LiveReload(dir)
		if err != nil {
			return nil, "", err
		}
		requestLog := dev.NewRequestLog(dev.RequestLogConfig{})
		log, logLink = requestLog.Tap(log), requestLog.Link()
		outermost = livery.Stack{requestLog}
		around = livery.Stack{reload, dev.Precondition(greetingExists(dir))}
		outbound = outbound.With(dev.Outbound())
	}

	quotes, err := client.New(client.Config{BaseURL: upstreamURL + "?api_key=" + rand.Text(), Stack: outbound})
	if err != nil {
		return nil, "", err
	}
	s := site{files: os.DirFS(dir), quotes: quotes, log: log}
	routes, err := router.New(
		router.Get("/", livery.Try(s.home)),
		router.Get("/style.css", s.style),
		router.Get("/quotes/:topic", s.quote, layers.Locale("en", "de")),
		router.Get("/countdown", countdown),
		router.Get("/slow", slow, layers.Timeout(50*time.Millisecond)),
		router.Get("/broken", broken),
		router.Scope("/admin", livery.Stack{layers.APIKey(map[string]layers.Identity{rand.Text(): {Subject: "admin"}})},
			router.Get("/report", report),
		),
	)
	if err != nil {
		return nil, "", err
	}
	service := outermost.With(layers.BrowserStackWith(layers.StackConfig{Logger: log, Around: around}))
	if err := errors.Join(routes.Check(service), quotes.Check()); err != nil {
		return nil, "", err
	}
	if develop {
		return dev.Inspect(service, routes), logLink, nil
	}
	return service.Then(routes.Handler()), "", nil
}

func greetingExists(dir string) dev.Check {
	path := filepath.Join(dir, "greeting.txt")
	return dev.Check{
		Name: "The site has a greeting",
		Run: func(context.Context) error {
			_, err := os.Stat(path)
			return err
		},
		Mend:    "The home page shows that file. Write one:",
		Command: "echo Hello > " + path,
	}
}
