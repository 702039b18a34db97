package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http/httptest"
	"sync"
	"sync/atomic"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
)

// A stage has one scene's upstreams, and prints what happens.
type stage struct {
	upstreams []*httptest.Server

	mu  sync.Mutex
	out io.Writer
}

func (s *stage) say(format string, args ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, _ = fmt.Fprintf(s.out, format+"\n", args...)
}

// upstream starts a server that gives its answers in order, repeating the last.
func (s *stage) upstream(answers ...livery.Handler) (url string) {
	var calls atomic.Int64
	server := httptest.NewServer(livery.Handler(func(req livery.Request) livery.Response {
		return answers[min(int(calls.Add(1)), len(answers))-1](req)
	}))
	s.upstreams = append(s.upstreams, server)
	return server.URL
}

func (s *stage) close() {
	for _, server := range s.upstreams {
		server.Close()
	}
}

// narrate is a layer of our own. It prints each try that reaches it.
func (s *stage) narrate(req livery.Request, next client.Next) (livery.Response, error) {
	resp, err := next(req)
	switch {
	case err == nil:
		s.say("    try %d: %v", client.Attempt(req), resp)
	case !errors.Is(err, context.Canceled):
		s.say("    try %d: %v", client.Attempt(req), err)
	}
	return resp, err
}

// get makes a call and prints its body.
func (s *stage) get(ctx context.Context, c *client.Client) error {
	resp, err := c.Get(ctx, "/")
	if err != nil {
		return err
	}
	body, err := resp.Bytes()
	s.say("  got %q", body)
	return err
}

func answer(status int, text string) livery.Handler {
	return func(livery.Request) livery.Response { return livery.Text(status, text) }
}

func hang(req livery.Request) livery.Response {
	<-req.Context().Done()
	return livery.Fail(req.Context().Err())
}
