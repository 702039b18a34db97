package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/gofiber/fiber/v3"
	"go.uber.org/zap"

	"github.com/livery/livery/livery/server"
	"github.com/livery/livery/livery/server/fast"
)

const anyPort = "127.0.0.1:0"

// A starter serves the service stack on a free port of loopback.
type starter func(*zap.Logger) (addr net.Addr, stop func() error, err error)

// wireContestants are the series "wire/" and the name. The tests hold each to
// the same answers.
var wireContestants = []struct {
	name  string
	start starter
}{
	{"Livery", onLivery(server.Listener{Addr: anyPort})},
	{"fast", onLivery(server.Listener{Addr: anyPort, Primary: fast.Engine()})},
	{"floor", onNetHTTP(floorService)},
	{"Gin", onNetHTTP(ginService)},
	{"Echo", onNetHTTP(echoService)},
	{"chi", onNetHTTP(chiService)},
	{"Fiber", onFiber},
}

// onLivery leaves the server's default limits on.
func onLivery(listener server.Listener) starter {
	return func(log *zap.Logger) (net.Addr, func() error, error) {
		s, err := server.Start(context.Background(), liveryStack(log, plainGuard), server.Config{Listeners: []server.Listener{listener}})
		if err != nil {
			return nil, nil, err
		}
		return s.Addr("default"), s.Shutdown, nil
	}
}

func onNetHTTP(build func(*zap.Logger) http.Handler) starter {
	return func(log *zap.Logger) (net.Addr, func() error, error) {
		s := &http.Server{Handler: build(log), ReadHeaderTimeout: 10 * time.Second}
		addr, err := listen(s.Serve)
		return addr, func() error { return s.Shutdown(context.Background()) }, err
	}
}

func onFiber(log *zap.Logger) (net.Addr, func() error, error) {
	app := fiberService(log)
	addr, err := listen(func(l net.Listener) error { return app.Listener(l, fiber.ListenConfig{DisableStartupMessage: true}) })
	return addr, app.Shutdown, err
}

func listen(serve func(net.Listener) error) (net.Addr, error) {
	l, err := new(net.ListenConfig).Listen(context.Background(), "tcp", anyPort)
	if err != nil {
		return nil, err
	}
	// A server that fails shows as socket errors in its client.
	go func() { _ = serve(l) }()
	return l.Addr(), nil
}

// serveVariable, in the environment, makes this program the server of the wire
// contestant that it names.
const serveVariable = "LIVERY_BENCH_SERVE"

// serve prints the contestant's address, and serves until standard input ends,
// so that it never outlives the process that started it.
func serve(name string) error {
	for _, c := range wireContestants {
		if c.name != name {
			continue
		}
		addr, _, err := c.start(newLogger(io.Discard))
		if err != nil {
			return err
		}
		fmt.Println(addr)
		_, err = io.Copy(io.Discard, os.Stdin)
		return err
	}
	return fmt.Errorf("%s: no wire contestant is named %q", serveVariable, name)
}
