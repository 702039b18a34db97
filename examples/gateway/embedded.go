package main

import (
	"context"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/server"
	"github.com/livery/livery/router"
)

// startEmbedded serves three upstreams on loopback. They last until stop, and not just
// until ctx ends, because the gateway needs them while it drains.
func startEmbedded(ctx context.Context) (urls []string, stop func(), err error) {
	var listeners []server.Listener
	for _, name := range []string{"a", "b", "c"} {
		listeners = append(listeners, server.Listener{Name: name, Addr: "127.0.0.1:0"})
	}
	handler, err := newUpstream()
	if err != nil {
		return nil, nil, err
	}
	s, err := server.Start(context.WithoutCancel(ctx), handler, server.Config{Listeners: listeners, Grace: time.Second})
	if err != nil {
		return nil, nil, fmt.Errorf("the embedded upstreams: %w", err)
	}
	for _, l := range listeners {
		urls = append(urls, s.URL(l.Name))
	}
	return urls, func() { _ = s.Shutdown() }, nil
}

// newUpstream returns a small service with something for each kind of traffic.
func newUpstream() (livery.Handler, error) {
	routes, err := router.New(
		router.Any("/echo", echo),
		router.Any("/checksum", checksum),
		router.Get("/bytes/:count", sendBytes),
		router.Get("/delay/:duration", delay),
		router.Get("/events", tick),
		router.Mount("/", describe),
	)
	if err != nil {
		return nil, err
	}
	return routes.Handler(), routes.Check(nil)
}

func describe(req livery.Request) livery.Response {
	name, _ := livery.ListenerKey().Get(req)
	return livery.JSON(http.StatusOK, map[string]string{
		"upstream": name, "method": req.Method(), "path": req.EscapedPath(), "client": req.Header("X-Forwarded-For"),
	})
}

func echo(req livery.Request) livery.Response {
	return livery.Reader(http.StatusOK, "application/octet-stream", req.Body())
}

func checksum(req livery.Request) livery.Response {
	summary, err := summarize(req.Body())
	if err != nil {
		return livery.Fail(err)
	}
	return livery.Text(http.StatusOK, summary+"\n")
}

func summarize(r io.Reader) (string, error) {
	sum := crc32.NewIEEE()
	n, err := io.Copy(sum, r)
	return fmt.Sprintf("%d bytes, CRC-32 %08x", n, sum.Sum32()), err
}

func sendBytes(req livery.Request) livery.Response {
	count, err := strconv.ParseInt(req.Param("count"), 10, 64)
	if err != nil || count < 0 {
		return livery.Fail(livery.NewProblem(http.StatusBadRequest, "Give a number of bytes, as in /bytes/1000."))
	}
	return livery.Reader(http.StatusOK, "application/octet-stream", noise(count)).WithHeader("Content-Length", strconv.FormatInt(count, 10))
}

// noise is the same bytes each time, with no pattern in which a misplaced one could hide.
func noise(count int64) io.Reader { return io.LimitReader(rand.NewChaCha8([32]byte{}), count) }

func delay(req livery.Request) livery.Response {
	wait, err := time.ParseDuration(req.Param("duration"))
	if err != nil || wait < 0 || wait > time.Minute {
		return livery.Fail(livery.NewProblem(http.StatusBadRequest, "Give a duration of up to a minute, as in /delay/2s."))
	}
	select {
	case <-time.After(wait):
		return describe(req)
	case <-req.Context().Done():
		return livery.Fail(req.Context().Err())
	}
}

func tick(livery.Request) livery.Response {
	return livery.Events(func(ctx context.Context, send func(livery.Event) error) error {
		for n := 1; ; n++ {
			if err := send(livery.Event{Name: "tick", Data: strconv.Itoa(n)}); err != nil {
				return err
			}
			select {
			case <-time.After(time.Second):
			case <-ctx.Done():
				return nil
			}
		}
	})
}
