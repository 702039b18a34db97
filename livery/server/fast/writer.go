package fast

import (
	"bufio"
	"errors"
	"io"
	"net/http"
	"net/http/httputil"
	"strings"
	"time"

	"github.com/valyala/fasthttp"
)

// maxHeld is the largest body that is handed to fasthttp whole.
const maxHeld = 32 << 10

// A writer leaves a small response for fasthttp to send. One that is large or is
// flushed it sends itself, as fasthttp can stream only after the handler has returned.
type writer struct {
	conn   *conn
	header http.Header
	response
}

// response is the part of a writer that starts anew with each request.
type response struct {
	call    *fasthttp.RequestCtx
	request *http.Request
	// written counts the bytes of the body.
	written                         int64
	hasHead, hasLength, hasDeadline bool

	// Once the response is streaming, body leads through chunks, if any, to out.
	out    *bufio.Writer
	chunks io.WriteCloser
	body   io.Writer
}

func (w *writer) begin(call *fasthttp.RequestCtx, request *http.Request) {
	w.call, w.request = call, request
}

func (w *writer) Header() http.Header { return w.header }

func (w *writer) WriteHeader(status int) {
	switch {
	case w.hasHead || status == http.StatusContinue: // fasthttp has sent that
	case status == http.StatusSwitchingProtocols: // nobody could take the connection over
		clear(w.header)
		w.header.Set("Connection", "close")
		w.header.Set("Content-Length", "0")
		w.WriteHeader(http.StatusNotImplemented)
	case status >= http.StatusOK:
		w.hasHead = true
		w.copyHead(&w.call.Response.Header, status)
		w.hasLength = w.header["Content-Length"] != nil && len(w.call.Response.Header.Peek("Content-Length")) > 0
	case w.request.ProtoMinor > 0:
		var interim fasthttp.ResponseHeader
		w.copyHead(&interim, status)
		_, err := interim.WriteTo(w.conn)
		_ = w.noted(err)
	}
}

func (w *writer) copyHead(head *fasthttp.ResponseHeader, status int) {
	head.SetStatusCode(status)
	for name, values := range w.header {
		if status == http.StatusNotModified && (name == "Content-Type" || name == "Content-Length") {
			continue // as net/http does
		}
		if len(values) > 1 && (name == "Content-Type" || name == "Content-Encoding" || name == "Server" || name == "Connection") {
			values = []string{strings.Join(values, ", ")} // fasthttp would keep only the last
		}
		if name == "Trailer" {
			// In lower case, or fasthttp would drop a header that has a trailer's name.
			head.DisableNormalizing()
			head.Add(name, strings.ToLower(strings.Join(values, ", ")))
			head.EnableNormalizing()
			continue
		}
		for _, value := range values {
			head.Add(name, value)
		}
	}
}

func (w *writer) Write(p []byte) (int, error) {
	if err := w.admit(len(p)); err != nil {
		return 0, err
	}
	if w.out == nil {
		w.call.Response.AppendBody(p)
		return len(p), nil
	}
	n, err := w.body.Write(p)
	return n, w.noted(err)
}

func (w *writer) WriteString(text string) (int, error) {
	if err := w.admit(len(text)); err != nil {
		return 0, err
	}
	if w.out == nil {
		w.call.Response.AppendBodyString(text)
		return len(text), nil
	}
	n, err := io.WriteString(w.body, text)
	return n, w.noted(err)
}

// admit counts n more bytes, and starts streaming if they are too many to leave to fasthttp.
// It refuses those past a declared length, which a client would take for the next response.
func (w *writer) admit(n int) error {
	w.WriteHeader(http.StatusOK)
	if w.written += int64(n); w.hasLength && w.written > int64(w.call.Response.Header.ContentLength()) {
		return http.ErrContentLength
	}
	if w.written > maxHeld {
		w.stream()
	}
	return nil
}

func (w *writer) FlushError() error {
	w.WriteHeader(http.StatusOK)
	w.stream()
	return w.noted(w.out.Flush())
}

// noted ends the request's context if a write has failed.
func (w *writer) noted(err error) error {
	if err != nil {
		w.request.Context().(*exchange).abandon()
	}
	return err
}

// stream starts to send the response, if it has not yet. Errors stay in w.out.
func (w *writer) stream() {
	if w.out != nil {
		return
	}
	w.out = bufio.NewWriter(w.conn)
	head, status := &w.call.Response.Header, w.call.Response.StatusCode()
	switch w.body = w.out; {
	case w.request.Method == http.MethodHead || status == http.StatusNoContent || status == http.StatusNotModified:
		w.body = io.Discard
	case w.hasLength:
	case w.request.ProtoMinor > 0:
		head.SetContentLength(-1)
		w.chunks = httputil.NewChunkedWriter(w.out)
		w.body = w.chunks
	}
	if w.request.ProtoMinor == 0 {
		head.SetConnectionClose()
	}
	w.announceClose()
	_ = head.Write(w.out)
	_, _ = w.body.Write(w.call.Response.Body())
}

// announceClose has the head say so if the connection will end. fasthttp may find that out
// only afterwards, when the client has already sent its next request.
func (w *writer) announceClose() {
	head, body := &w.call.Response.Header, w.request.Context().(*exchange).body
	if w.call.Request.Header.ConnectionClose() || body != nil && !head.ConnectionClose() && !body.discardable() {
		head.SetConnectionClose()
	}
}

func (w *writer) SetReadDeadline(deadline time.Time) error { return w.conn.SetReadDeadline(deadline) }

func (w *writer) SetWriteDeadline(deadline time.Time) error {
	w.hasDeadline = true
	return w.call.SetWriteDeadline(deadline)
}

// EnableFullDuplex has nothing to do: fasthttp leaves the request's body alone until the end.
func (*writer) EnableFullDuplex() error { return nil }

func (w *writer) finish(aborted bool) {
	w.WriteHeader(http.StatusOK)
	if !w.hasDeadline {
		// With one set, fasthttp never holds a response back for a pipelined request,
		// whose stream would overtake it.
		_ = w.SetWriteDeadline(time.Time{})
	}
	if w.out != nil {
		var err error
		if w.chunks != nil && !aborted {
			err = w.endChunks()
		}
		aborted = errors.Join(err, w.out.Flush()) != nil || aborted
		w.call.Response.ResetBody()
	} else if !aborted {
		w.announceClose()
	}
	if w.conn.muted = aborted || w.out != nil; aborted {
		w.call.SetConnectionClose()
	}
	clear(w.header)
	w.response = response{}
}

func (w *writer) endChunks() error {
	trailers := http.Header{}
	for name, values := range w.header {
		if name, ok := strings.CutPrefix(name, http.TrailerPrefix); ok {
			trailers[name] = values
		}
	}
	err := errors.Join(w.chunks.Close(), trailers.Write(w.out))
	_, last := w.out.WriteString("\r\n")
	return errors.Join(err, last)
}
