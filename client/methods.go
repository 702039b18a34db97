package client

import (
	"context"
	"net/http"

	"github.com/livery/livery/livery"
)

// Send is [Client.Do] for a new request. The body may be nil.
func (c *Client) Send(ctx context.Context, method, url string, body Body) (livery.Response, error) {
	req := livery.NewRequest(ctx, method, url)
	if body != nil {
		filled, err := body(req)
		if err != nil {
			return livery.Response{}, newError(req, err)
		}
		req = filled
	}
	return c.Do(req)
}

// Get is [Client.Send] for GET.
func (c *Client) Get(ctx context.Context, url string) (livery.Response, error) {
	return c.Send(ctx, http.MethodGet, url, nil)
}

// Head is [Client.Send] for HEAD.
func (c *Client) Head(ctx context.Context, url string) (livery.Response, error) {
	return c.Send(ctx, http.MethodHead, url, nil)
}

// Options is [Client.Send] for OPTIONS.
func (c *Client) Options(ctx context.Context, url string) (livery.Response, error) {
	return c.Send(ctx, http.MethodOptions, url, nil)
}

// Delete is [Client.Send] for DELETE.
func (c *Client) Delete(ctx context.Context, url string) (livery.Response, error) {
	return c.Send(ctx, http.MethodDelete, url, nil)
}

// Post is [Client.Send] for POST.
func (c *Client) Post(ctx context.Context, url string, body Body) (livery.Response, error) {
	return c.Send(ctx, http.MethodPost, url, body)
}

// Put is [Client.Send] for PUT.
func (c *Client) Put(ctx context.Context, url string, body Body) (livery.Response, error) {
	return c.Send(ctx, http.MethodPut, url, body)
}

// Patch is [Client.Send] for PATCH.
func (c *Client) Patch(ctx context.Context, url string, body Body) (livery.Response, error) {
	return c.Send(ctx, http.MethodPatch, url, body)
}

// Query is [Client.Send] for QUERY.
func (c *Client) Query(ctx context.Context, url string, body Body) (livery.Response, error) {
	return c.Send(ctx, methodQuery, url, body)
}

const methodQuery = "QUERY"
