package livery

import (
	"errors"
	"net/http"
	"strconv"
)

// FromHTTPResponse returns r as a Response with a streamed body. It takes over
// r.Body, which is closed when the body ends or the response is closed.
func FromHTTPResponse(r *http.Response) Response {
	resp := newResponse(r.StatusCode, headersPart.set(cloneHeader(r.Header)))
	if !hasBody(r.Body) {
		return resp
	}
	resp = resp.withFramingOf(r)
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

// ReadHTTPResponse is [FromHTTPResponse] and then [Response.Buffer], for less: the
// body is read into memory and closed. It takes over all of r, which the caller must
// not change afterwards.
func ReadHTTPResponse(r *http.Response, limit int64) (Response, error) {
	for name := range r.Header {
		if http.CanonicalHeaderKey(name) != name {
			r.Header = cloneHeader(r.Header)
			break
		}
	}
	resp := newResponse(r.StatusCode, headersPart.set(r.Header))
	if !hasBody(r.Body) {
		return resp, nil
	}
	defer func() { _ = r.Body.Close() }()
	resp = resp.withFramingOf(r)
	declared, body := resp.declaredLength(), source{reader: r.Body}
	kept, err := body.keep(max(limit, 0), declared)
	switch {
	case err == nil:
		err = checkLength(int64(len(kept)), declared)
	case errors.Is(err, errOverLimit):
		err = responseTooLarge(limit)
	}
	if err != nil {
		return Response{}, err
	}
	if trailers := r.Trailer; len(trailers) > 0 {
		resp = resp.withTrailers(func() http.Header { return trailers })
	}
	return Response{ownedString(kept), resp.top}, nil
}

// withFramingOf puts back the headers that net/http keeps in fields.
func (r Response) withFramingOf(from *http.Response) Response {
	if from.ContentLength > 0 && r.top.firstHeader(contentLengthTag) == "" {
		r = r.WithHeader("Content-Length", strconv.FormatInt(from.ContentLength, 10))
	}
	for name := range from.Trailer {
		r = r.AddHeader("Trailer", name)
	}
	return r
}
