package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/livery/livery/livery"
)

// NewTransport returns the default transport, to adjust and pass in
// [Config.Transport]. It speaks HTTP/2 over TLS and honours the proxy variables
// of the environment. It keeps up to 256 idle connections to a host, where
// net/http keeps 2 and so reconnects all the time under concurrency.
func NewTransport() *http.Transport {
	return &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		DialContext:            (&net.Dialer{Timeout: 10 * time.Second, KeepAlive: 30 * time.Second}).DialContext,
		ForceAttemptHTTP2:      true,
		MaxIdleConns:           1024,
		MaxIdleConnsPerHost:    256,
		IdleConnTimeout:        90 * time.Second,
		TLSHandshakeTimeout:    10 * time.Second,
		ExpectContinueTimeout:  time.Second,
		MaxResponseHeaderBytes: 1 << 20,
		// All calls to a host share one HTTP/2 connection, so find a dead one.
		HTTP2: &http.HTTP2Config{SendPingTimeout: 30 * time.Second, PingTimeout: 15 * time.Second},
	}
}

// roundTrip is the end of every stack.
func (c *Client) roundTrip(req livery.Request) (livery.Response, error) {
	ctx := req.Context()
	if ctx.Err() != nil {
		return livery.Response{}, contextError(ctx)
	}
	out, err := req.ToHTTP()
	if err != nil {
		return livery.Response{}, err
	}
	if !isHTTP(req) {
		return livery.Response{}, fmt.Errorf("%w: give it an http or https URL, or the client a BaseURL", livery.ErrInvalidRequest)
	}
	raw, err := c.transport.RoundTrip(out) //nolint:bodyclose // The Response owns it.
	if err != nil {
		return livery.Response{}, explain(ctx, err)
	}
	if raw == nil {
		return livery.Response{}, errNoResponse
	}
	if raw.Body != nil && raw.Body != http.NoBody {
		raw.Body = &explainedBody{raw.Body, ctx}
	}
	resp := livery.FromHTTPResponse(raw)
	if state, _ := callKey.Get(req); state != nil && state.whole {
		return state.settle(resp, nil)
	}
	// In case a layer drops it without closing, as a panic does.
	req.OnDone(func(livery.Outcome) { _ = resp.Close() })
	return resp, nil
}

type explainedBody struct {
	io.ReadCloser
	ctx context.Context
}

func (b *explainedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // Only this very value is a clean end.
		err = explain(b.ctx, err)
	}
	return n, err
}

// explain prefers the reason why ctx ended, if it has, to the many ways in
// which transports report that.
func explain(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return contextError(ctx)
	}
	return err
}

// contextError matches both the context's error and its cause.
func contextError(ctx context.Context) error {
	err, cause := ctx.Err(), context.Cause(ctx)
	if errors.Is(cause, err) {
		return cause
	}
	return fmt.Errorf("%w: %w", err, cause)
}
