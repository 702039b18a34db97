package livery

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
)

// FromHTTPRequest returns r, in a client's or a server's form, as a Request
// that does not depend on it. It takes over r.Body, which is closed when the
// exchange ends, and keeps r.GetBody for replays.
func FromHTTPRequest(r *http.Request) Request {
	s := &seed{}
	s.exchange.idle = true
	s.head.fill(r)
	s.head.header = cloneHeader(r.Header)
	s.head.host = cmp.Or(r.URL.Host, r.Host)
	req := s.request().WithContext(r.Context()).withTargetExtras(userUnlessAuthorized(r), nil)
	if r.Host != "" && r.Host != s.head.host {
		req = req.WithHeader("Host", r.Host)
	}
	if r.Close {
		req = req.WithHeader("Connection", "close")
	}
	if !hasBody(r.Body) {
		return req
	}
	length := streamLength(r.ContentLength)
	if r.GetBody != nil {
		s.head.body = reopenableBody(length, r.GetBody)
	} else {
		s.head.body = &requestBody{source: source{reader: r.Body}, length: length}
	}
	body := r.Body
	req.OnDone(func(Outcome) { _ = body.Close() })
	return req
}

func userUnlessAuthorized(r *http.Request) *url.Userinfo {
	if r.Header.Get("Authorization") != "" {
		return nil
	}
	return r.URL.User
}

func hasBody(body io.ReadCloser) bool { return body != nil && body != http.NoBody }

// fill takes all but the body from r. The header is shared, not copied.
func (h *head) fill(r *http.Request) {
	h.method, h.host, h.rawQuery = cmp.Or(r.Method, http.MethodGet), cmp.Or(r.Host, r.URL.Host), r.URL.RawQuery
	h.peer, h.origin, h.header, h.traits = r.RemoteAddr, r, r.Header, plainTraits
	if r.TLS != nil {
		h.traits = &traits{scheme: "https", proto: r.Proto, tls: r.TLS}
	} else if r.Proto != h.proto {
		h.traits = &traits{scheme: "http", proto: r.Proto}
	}
	// A scheme in the request line is only the client's claim; one beside a plain
	// path was put there by middleware.
	if r.URL.Scheme != "" && (r.RequestURI == "" || strings.HasPrefix(r.RequestURI, "/")) {
		h.setScheme(r.URL.Scheme)
	}
	h.setPath(r.URL.Path, r.URL.RawPath)
}

// ToHTTP returns r as a new request for an [http.RoundTripper] or [http.Client].
// Its Body, GetBody and ContentLength agree, and a Host header becomes its Host.
// The error, for a request that cannot be sent, wraps [ErrInvalidRequest].
func (r Request) ToHTTP() (*http.Request, error) {
	if err := r.Err(); err != nil {
		return nil, err
	}
	out := (&http.Request{
		Method: r.Method(), URL: r.URL(), Header: r.Headers(), ContentLength: r.ContentLength(),
		Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1,
	}).WithContext(r.Context())
	if err := checkHeader(out.Header); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalidRequest, err)
	}
	out.Host = cmp.Or(out.Header.Get("Host"), out.URL.Host)
	out.Header.Del("Host")
	out.Header.Del("Content-Length")
	if r.body() == nil {
		return out, nil
	}
	out.Body = r.outboundBody()
	if r.Replayable() {
		out.GetBody = func() (io.ReadCloser, error) { return r.outboundBody(), nil }
	}
	if origin := r.head().origin; origin != nil {
		out.Trailer = origin.Trailer // filled in when the body ends
	}
	return out, nil
}

func (r Request) outboundBody() io.ReadCloser {
	body := r.body()
	if body.open == nil || body.whole.Load() {
		return io.NopCloser(r.Body())
	}
	opened := r.reopen(body.open)
	return readCloser{&sourceReader{source: &source{reader: opened}, limit: r.bodyLimit(noLimit)}, opened}
}

// FromHTTPResponse returns r as a Response with a streamed body. It takes over
// r.Body, which is closed when the body ends or the response is closed.
func FromHTTPResponse(r *http.Response) Response {
	resp := newResponse(r.StatusCode, headersPart.set(cloneHeader(r.Header)))
	if !hasBody(r.Body) {
		return resp
	}
	if r.ContentLength > 0 && resp.top.firstHeader("Content-Length") == "" {
		resp = resp.WithHeader("Content-Length", strconv.FormatInt(r.ContentLength, 10))
	}
	for name := range r.Trailer {
		resp = resp.AddHeader("Trailer", name)
	}
	body := readerBody(r.Body)
	return resp.with(responseBodyPart.set(body)).withTrailers(func() http.Header {
		// The transport writes r.Trailer during the last read.
		if !body.mu.TryLock() {
			return nil
		}
		defer body.mu.Unlock()
		if !body.ended() {
			return nil
		}
		return r.Trailer
	})
}

// bridgedKey finds, in a net/http request's context, the *bridged behind it.
type bridgedKey struct{}

// bridged is a Request that was handed to net/http code, and the parts that it
// was given, to tell later whether that code changed them.
type bridged struct {
	req  Request
	body io.ReadCloser
}

// serverRequest returns r in the form that an http.Handler expects.
func (r Request) serverRequest(ctx context.Context) *http.Request {
	h := r.head()
	handed := &bridged{req: r, body: http.NoBody}
	if r.body() != nil {
		handed.body = &readCloser{r.Body(), http.NoBody}
	}
	ctx = context.WithValue(ctx, bridgedKey{}, handed)

	var origin http.Request
	if h.origin != nil {
		origin = *h.origin
	}
	if origin.URL == nil || origin.URL.RawQuery != h.rawQuery || r.top.find(requestBodyPart.tag) != nil {
		origin.Form, origin.PostForm, origin.MultipartForm = nil, nil, nil
	}
	origin.URL, origin.Header = nil, nil
	out := origin.Clone(ctx) // for a copy of the unexported path values
	out.Method, out.Host, out.Proto, out.RemoteAddr, out.TLS = h.method, h.host, h.proto, h.peer, r.TLS()
	out.ProtoMajor, out.ProtoMinor, _ = http.ParseHTTPVersion(h.proto)
	out.URL = &url.URL{Path: h.path, RawPath: h.rawPath, RawQuery: h.rawQuery}
	out.RequestURI = cmp.Or(origin.RequestURI, out.URL.RequestURI())
	out.Header, out.Trailer = r.Headers(), origin.Trailer
	out.Body, out.GetBody, out.ContentLength = handed.body, nil, r.ContentLength()
	out.Pattern = r.Route()
	for _, param := range r.Params() {
		out.SetPathValue(param.Name, param.Value)
	}
	return out
}

// resume returns the Request that was handed to net/http code, with whatever
// that code changed in r. Its keys, id, limit and exchange carry on.
func (b *bridged) resume(r *http.Request) Request {
	req := b.req.withHead(func(h *head) {
		scheme := h.scheme
		h.fill(r)
		h.setScheme(cmp.Or(r.URL.Scheme, scheme))
	})
	req = req.with(headersPart.set(cloneHeader(r.Header))).WithContext(r.Context())
	if r.Pattern != req.Route() {
		req = req.routedBy(r)
	}
	switch {
	case r.Body == b.body:
		return req
	case !hasBody(r.Body):
		return req.with(requestBodyPart.set(nil))
	}
	// Middleware that swaps the body seldom mends the length.
	return req.with(requestBodyPart.set(&requestBody{source: source{reader: r.Body}, length: -1}))
}
