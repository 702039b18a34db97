package layers

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"hash"
	"net/http"

	"github.com/livery/livery/livery"
)

// ETagConfig configures [ETagWith].
type ETagConfig struct {
	// BufferBytes, if set, is how much of a stream may be held back in order to
	// tag it. Use it for a net/http handler's pages, which stream from 4 KiB on.
	// A longer stream goes on without a tag, and event streams are never held.
	BufferBytes int64
	// Current, if set, returns the tag that a GET of the request's resource would
	// have, or "" if there is none. A request that is not a GET or HEAD is then
	// refused with 412, before its handler runs, if its If-Match or If-None-Match
	// fails. Two writers can both pass; only the data store can prevent that.
	Current func(livery.Request) (string, error)
}

// ETag gives a 200 in memory a tag made from its body, unless it has one or is
// marked no-store. It then answers the conditions of a GET or HEAD, by the tag and
// Last-Modified, with 304 or 412. A stream is not read, but its own validators
// count. The handler still runs: the layer saves bytes, not work.
//
// Put it inside [Compress], or a body is compressed even for a 304.
func ETag() livery.Layer { return ETagWith(ETagConfig{}) }

// ETagWith is [ETag] with a configuration.
func ETagWith(config ETagConfig) livery.Layer {
	config.BufferBytes = orDefault("ETag", "BufferBytes", config.BufferBytes, 0)
	return &etag{config}
}

type etag struct{ ETagConfig }

func (l *etag) Describe() livery.Description {
	return livery.Description{Name: "ETag"}
}

func (l *etag) Call(req livery.Request, next livery.Next) livery.Response {
	if !isRead(req) {
		return l.write(req, next)
	}
	resp := next(req)
	if resp.Status() != http.StatusOK {
		return resp
	}
	resp, err := l.tagged(req, resp)
	if err != nil {
		return livery.Fail(err)
	}
	switch checkConditions(req, true, resp.Header("Etag"), resp.Header("Last-Modified")) {
	case http.StatusNotModified:
		_ = resp.Close()
		resp = resp.WithStatus(http.StatusNotModified).WithBody("", nil)
		for _, name := range []string{"Content-Type", "Content-Encoding", "Content-Language", "Trailer"} {
			resp = resp.WithoutHeader(name)
		}
	case http.StatusPreconditionFailed:
		_ = resp.Close()
		return preconditionFailed()
	}
	return resp
}

func (l *etag) tagged(req livery.Request, resp livery.Response) (livery.Response, error) {
	if resp.Header("Etag") != "" || hasDirective(resp, "no-store") {
		return resp, nil
	}
	if l.BufferBytes > 0 && resp.ContentLength() <= l.BufferBytes && mediaType(resp.Header("Content-Type")) != "text/event-stream" {
		if err := resp.Buffer(l.BufferBytes); err != nil && !errors.Is(err, livery.ErrResponseTooLarge) {
			return resp, err
		}
	}
	// For HEAD, an empty body may only have been left out.
	if resp.Streaming() || resp.ContentLength() == 0 {
		return resp, nil
	}
	digest := sha256.New()
	err := resp.WriteBody(req.Context(), digest)
	return resp.WithHeader("Etag", tagOf(digest)), err
}

func tagOf(digest hash.Hash) string {
	return `"` + base64.RawURLEncoding.EncodeToString(digest.Sum(nil)[:15]) + `"`
}

func (l *etag) write(req livery.Request, next livery.Next) livery.Response {
	if l.Current == nil || req.Method() == http.MethodOptions || req.Header("If-Match") == "" && req.Header("If-None-Match") == "" {
		return next(req)
	}
	current, err := l.Current(req)
	switch {
	case err != nil:
		return livery.Fail(err)
	case checkConditions(req, current != "", current, "") != 0:
		return preconditionFailed()
	}
	return next(req)
}

func preconditionFailed() livery.Response {
	return refuse(http.StatusPreconditionFailed, "The resource is not in the state that the request's conditions ask for.")
}
