// Command service is a small notes API on Livery. It prints requests to try.
package main

import (
	"context"
	"crypto/rand"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

func main() {
	addr := flag.String("addr", "127.0.0.1:8080", "the `address` to listen on")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second signal ends the process at once

	encoder := zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig())
	log := zap.New(zapcore.NewCore(encoder, zapcore.Lock(os.Stderr), zap.InfoLevel))
	if err := run(ctx, *addr, os.Stdout, log); err != nil {
		fmt.Fprintln(os.Stderr, "service:", err)
		os.Exit(1)
	}
}

// run serves until ctx ends, and then lets the requests in flight finish.
func run(ctx context.Context, addr string, out io.Writer, log *zap.Logger) error {
	upstream, err := listen(ctx, "127.0.0.1:0", flakyQuotes())
	if err != nil {
		return err
	}
	defer func() { _ = upstream.stop() }()
	quotes, err := newQuoteClient(upstream.url)
	if err != nil {
		return err
	}
	defer quotes.CloseIdleConnections()

	adminKey := rand.Text()
	handler, err := newService(log, &notes{stopping: ctx.Done()}, quotes, adminKey)
	if err != nil {
		return err
	}
	service, err := listen(ctx, addr, handler)
	if err != nil {
		return err
	}
	_, _ = fmt.Fprintf(out, tour, service.url, adminKey)
	select {
	case <-ctx.Done():
		return service.stop()
	case err := <-service.failed:
		return err
	}
}

const tour = `Listening on %[1]s. Try:

  curl %[1]s/healthz
  curl -i %[1]s/notes -H 'Content-Type: application/json' -d '{"text":"Buy milk"}'
  curl %[1]s/notes
  curl -N %[1]s/events
  curl -i %[1]s/quote
  curl -i -X DELETE %[1]s/admin/notes/1 -H 'X-Api-Key: %[2]s'

`

type server struct {
	http   *http.Server
	url    string
	failed chan error
}

func listen(ctx context.Context, addr string, h http.Handler) (*server, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr)
	if err != nil {
		return nil, err
	}
	s := &server{
		http:   &http.Server{Handler: h, ReadHeaderTimeout: 5 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: 30 * time.Second},
		url:    "http://" + listener.Addr().String(),
		failed: make(chan error, 1),
	}
	go func() { s.failed <- s.http.Serve(listener) }()
	return s, nil
}

func (s *server) stop() error {
	grace, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	return errors.Join(s.http.Shutdown(grace), s.http.Close())
}
