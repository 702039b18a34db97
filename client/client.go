// Package client is the model of package livery in the other direction: the same
// immutable requests and responses pass through a [Stack] of layers to a
// transport.
//
// Nothing is injected: a client with an empty stack does not retry, follow
// redirects or time out.
package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/livery/livery/livery"
)

// Config configures [New]. The zero value is a plain client.
type Config struct {
	// BaseURL is where requests without a host go. Their path is appended to its
	// path, and may not climb out of it with "..". Its query is added to theirs.
	BaseURL string
	// Transport sends the requests. The default is a [NewTransport].
	Transport http.RoundTripper
	// Stack wraps every call.
	Stack Stack
	// MaxBodyBytes bounds the response body that [Client.Do] reads. The default
	// is [livery.DefaultBodyLimit].
	MaxBodyBytes int64
}

// A Client sends requests through a stack. It is safe for concurrent use, and
// holds the connection pool and its layers' state, so make one and keep it.
type Client struct {
	base      *endpoint // nil without a BaseURL
	transport http.RoundTripper
	stack     Stack
	send      Next
	maxBody   int64
}

// New returns a client, or an error that names the field at fault.
func New(config Config) (*Client, error) {
	c := &Client{
		transport: config.Transport,
		stack:     config.Stack.Flatten(),
		maxBody:   cmp.Or(config.MaxBodyBytes, livery.DefaultBodyLimit),
	}
	if err := c.stack.check(); err != nil {
		return nil, err
	}
	if c.maxBody < 0 {
		return nil, errors.New("client: MaxBodyBytes: give a positive limit, or use Stream for bodies of any size")
	}
	if config.BaseURL != "" {
		var err error
		if c.base, err = parseEndpoint(config.BaseURL); err != nil {
			return nil, fmt.Errorf("client: BaseURL: %w", err)
		}
	}
	if c.transport == nil {
		c.transport = NewTransport()
	}
	c.send = c.stack.Then(c.roundTrip)
	return c, nil
}

// Do sends req and returns the response with its whole body in memory, so there
// is nothing to close. The body is read inside the stack: a [Timeout] covers it,
// and [Retry] sees a body that was cut off as a failed try.
//
// Any status is a response. An error is an [*Error]; for a body over
// [Config.MaxBodyBytes] it wraps [livery.ErrResponseTooLarge].
func (c *Client) Do(req livery.Request) (livery.Response, error) {
	return c.exchange(req, &call{whole: true, maxBody: c.maxBody})
}

// Stream sends req and returns once the response's head has arrived. The caller
// reads the body, which has no size limit, and must close the response.
func (c *Client) Stream(req livery.Request) (livery.Response, error) {
	return c.exchange(req, &call{})
}

// Get is [Client.Do] for a GET of url.
func (c *Client) Get(ctx context.Context, url string) (livery.Response, error) {
	return c.Do(livery.NewRequest(ctx, http.MethodGet, url))
}

// CloseIdleConnections closes the transport's idle connections, if it can.
func (c *Client) CloseIdleConnections() {
	if closer, ok := c.transport.(interface{ CloseIdleConnections() }); ok {
		closer.CloseIdleConnections()
	}
}
