package client

import (
	"errors"
	"io"
	"sync/atomic"

	"github.com/livery/livery/livery"
)

// A call is what all tries of one Do or Stream share.
type call struct {
	// whole is set if the body is to be in memory, within maxBody.
	whole   bool
	maxBody int64
}

var callKey = livery.NewKey[*call]("client call")

var (
	errPanicked   = errors.New("the call panicked")
	errNoResponse = errors.New("a layer returned neither a response nor an error")
)

// exchange runs one call, and ends its exchange when the body has ended.
func (c *Client) exchange(req livery.Request, state *call) (livery.Response, error) {
	req, end := req.Begin()
	returned := false
	defer func() {
		if !returned {
			end(livery.Outcome{Err: errPanicked})
		}
	}()
	var resp livery.Response
	req, err := c.prepare(req, state)
	if err == nil {
		resp, err = state.settle(c.send(req))
	}
	returned = true
	if err != nil {
		err = newError(req, err)
		end(livery.Outcome{Err: err})
		return livery.Response{}, err
	}
	return watchBody(resp, func(n int64, err error) {
		end(livery.Outcome{Status: resp.Status(), Bytes: n, Err: err})
	}), nil
}

func (c *Client) prepare(req livery.Request, state *call) (livery.Request, error) {
	if err := req.Err(); err != nil {
		return req, err
	}
	if c.base != nil && req.Host() == "" {
		aimed, err := c.base.aim(req)
		if err != nil {
			return req, err
		}
		req = aimed
	}
	return callKey.Set(req, state), nil
}

// settle gives a result the form that the call promised: an error with no
// response, or a response that is whole if it should be.
func (c *call) settle(resp livery.Response, err error) (livery.Response, error) {
	if err == nil && resp.Status() == 0 {
		err = errNoResponse
	}
	if err == nil && c.whole {
		err = resp.Buffer(c.maxBody)
	}
	if err != nil {
		_ = resp.Close()
		return livery.Response{}, err
	}
	return resp, nil
}

// watchBody calls done when resp's body has ended, with the bytes read.
func watchBody(resp livery.Response, done func(n int64, err error)) livery.Response {
	if !resp.Streaming() {
		done(resp.ContentLength(), nil)
		return resp
	}
	counter := &countingReader{ReadCloser: resp.Body()}
	watched := resp.WithReader(counter)
	if length := resp.Header("Content-Length"); length != "" {
		watched = watched.WithHeader("Content-Length", length)
	}
	watched.OnBodyEnd(func(err error) { done(counter.n.Load(), err) })
	return watched
}

type countingReader struct {
	io.ReadCloser
	n atomic.Int64
}

func (r *countingReader) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	r.n.Add(int64(n))
	return n, err
}
