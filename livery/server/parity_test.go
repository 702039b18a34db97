package server_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/livery/server"
	"github.com/livery/livery/router"
)

// An answer is what has to be the same on every protocol.
type answer struct {
	Status          int
	Header, Trailer http.Header
	Body            string
	// Cut is set if the body failed.
	Cut bool
}

type behaviour struct {
	name, method, target string
	header               http.Header
	body                 string
	// chunked leaves the body's length unsaid.
	chunked bool
	// status and contains keep the protocols from agreeing on a wrong answer.
	status   int
	contains string
}

var long = strings.Repeat("0123456789", 30_000)

var behaviours = []behaviour{
	{name: "text", method: "GET", target: "/hello", status: 200, contains: "hello"},
	{name: "HEAD", method: "HEAD", target: "/hello", status: 200},
	{name: "OPTIONS", method: "OPTIONS", target: "/hello", status: 204},
	{name: "unknown path", method: "GET", target: "/nothing", status: 404},
	{name: "wrong method", method: "PUT", target: "/hello", status: 405},
	{name: "escaped parameter and query", method: "GET", target: "/echo/a%2Fb%20%C3%A9?q=1+2&q=3", status: 200, contains: "a/b é [1 2 3]"},
	{name: "repeated headers", method: "GET", target: "/echo/x", header: http.Header{"X-Tag": {"a", "b"}}, status: 200, contains: "[a b]"},
	{name: "cookies", method: "GET", target: "/echo/x", header: http.Header{"Cookie": {"a=1; b=2"}}, status: 200, contains: "[a=1 b=2]"},
	{name: "no body", method: "GET", target: "/length", status: 200, contains: "length 0"},
	{name: "an empty POST", method: "POST", target: "/body", status: 200},
	{name: "a body", method: "POST", target: "/body", body: long, status: 200, contains: long},
	{name: "a body of unknown length", method: "POST", target: "/body", body: long, chunked: true, status: 200, contains: long},
	{name: "a body on DELETE", method: "DELETE", target: "/body", body: "abc", chunked: true, status: 200, contains: "abc"},
	{name: "a body over the limit", method: "POST", target: "/small", body: "too long", status: 413},
	{name: "one of unknown length", method: "POST", target: "/small", body: "too long", chunked: true, status: 413},
	{name: "no content", method: "GET", target: "/empty", status: 204},
	{name: "no type is guessed", method: "GET", target: "/untyped", status: 200, contains: "<html>"},
	{name: "a redirect with cookies", method: "GET", target: "/redirect", status: 303},
	{name: "a stream with a trailer", method: "GET", target: "/stream", status: 200, contains: "ab"},
	{name: "HEAD of a stream", method: "HEAD", target: "/events", status: 200},
	{name: "events", method: "GET", target: "/events", status: 200, contains: "data: one\n\n"},
	{name: "a stream that fails", method: "GET", target: "/broken", status: 200},
	{name: "compression", method: "GET", target: "/file", header: http.Header{"Accept-Encoding": {"gzip"}}, status: 200, contains: "\x1f\x8b"},
	{name: "a range", method: "GET", target: "/file", header: http.Header{"Range": {"bytes=2-4"}}, status: 206, contains: "234"},
	{name: "not modified", method: "GET", target: "/file", header: http.Header{"If-None-Match": {`"v1"`}}, status: 304},
	{name: "a panic", method: "GET", target: "/panic", status: 500},
	{name: "a timeout", method: "GET", target: "/slow", status: 504},
	{name: "a header that cannot be sent", method: "GET", target: "/bad-header", status: 500},
	{name: "a net/http handler", method: "GET", target: "/mounted/x", status: 404, contains: "404 page not found"},
}

func parityService() livery.Handler {
	respond := func(build func() livery.Response) livery.Handler {
		return func(livery.Request) livery.Response { return build() }
	}
	body := livery.Try(func(req livery.Request) (livery.Response, error) {
		b, err := req.Bytes()
		return livery.Bytes(200, "application/octet-stream", b), err
	})
	return livery.Stack{layers.SecureHeaders(), layers.Compress(), layers.Recover(zap.NewNop())}.Then(must(router.New(
		router.Get("/hello", hello),
		router.Get("/echo/:name", func(req livery.Request) livery.Response {
			return livery.Text(200, fmt.Sprintln(req.Param("name"), req.QueryValues("q"), req.HeaderValues("X-Tag"), req.Cookies()))
		}),
		router.Get("/length", func(req livery.Request) livery.Response {
			return livery.Text(200, fmt.Sprint("length ", req.ContentLength(), req.Replayable()))
		}),
		router.Post("/body", body), router.Delete("/body", body), router.Post("/small", body, layers.BodyLimit(4)),
		router.Get("/empty", respond(func() livery.Response { return livery.Empty(204) })),
		router.Get("/untyped", respond(func() livery.Response { return livery.Text(200, "<html>").WithoutHeader("Content-Type") })),
		router.Get("/redirect", respond(func() livery.Response {
			return livery.Redirect(303, "/hello").WithCookie(&http.Cookie{Name: "a", Value: "1"}).WithCookie(&http.Cookie{Name: "b", Value: "2"})
		})),
		router.Get("/stream", respond(func() livery.Response {
			return livery.Reader(200, "text/plain", iotest.OneByteReader(strings.NewReader("ab"))).WithTrailer("X-Sum", func() string { return "2" })
		})),
		router.Get("/events", respond(func() livery.Response {
			return livery.Events(func(_ context.Context, send func(livery.Event) error) error { return send(livery.Event{Data: "one"}) })
		})),
		router.Get("/broken", respond(func() livery.Response {
			return livery.Stream(200, "text/plain", func(_ context.Context, w io.Writer) error {
				_, _ = io.WriteString(w, strings.Repeat(long, 7)) // past flow control, so that the head has arrived
				return errors.New("the disk failed")
			})
		})),
		router.Get("/file", func(req livery.Request) livery.Response {
			return livery.Content(req, livery.ContentInfo{Type: "text/plain", ETag: `"v1"`}, strings.NewReader(long))
		}),
		router.Get("/panic", func(livery.Request) livery.Response { panic("a bug") }),
		router.Get("/slow", func(req livery.Request) livery.Response {
			<-req.Context().Done()
			return livery.Fail(req.Context().Err())
		}, layers.Timeout(time.Millisecond)),
		router.Get("/bad-header", respond(func() livery.Response { return livery.Empty(200).WithHeader("X-Name", "a\r\nb") })),
		router.Mount("/mounted", livery.FromHTTP(http.NotFoundHandler())),
	)).Handler())
}

func (b behaviour) request(base string) livery.Request {
	req := livery.NewRequest(context.Background(), b.method, base+b.target)
	for name, values := range b.header {
		for _, value := range values {
			req = req.AddHeader(name, value)
		}
	}
	switch {
	case b.chunked:
		return req.WithBodyReader("", -1, strings.NewReader(b.body))
	case b.body != "":
		return req.WithBody("text/plain", []byte(b.body))
	}
	return req
}

// normal leaves out what belongs to the connection, and how much of a failed body arrived.
func (a answer) normal() answer {
	for _, name := range []string{"Date", "Content-Length", "Connection", "Trailer", "Alt-Svc", "Strict-Transport-Security"} {
		a.Header.Del(name)
	}
	if a.Cut {
		a.Body = ""
	}
	return a
}

func TestEveryProtocolAnswersAsInMemory(t *testing.T) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		h := parityService()
		s := p.serve(t, h, server.Config{})
		for _, b := range behaviours {
			t.Run(b.name, func(t *testing.T) {
				reply := liverytest.Do(h, b.request(""))
				if reply.Status != b.status || !strings.Contains(reply.Body, b.contains) {
					t.Fatalf("in memory: %d %.80q", reply.Status, reply.Body)
				}
				want := answer{reply.Status, reply.Header, reply.Trailer, reply.Body, reply.Status == 200 && reply.Err != nil}

				resp, err := s.client.Do(must(b.request(s.URL("")).ToHTTP()))
				if err != nil {
					t.Fatal(err)
				}
				defer func() { _ = resp.Body.Close() }()
				body, err := io.ReadAll(resp.Body)
				equal(t, "the answer", answer{resp.StatusCode, resp.Header, resp.Trailer, string(body), err != nil}.normal(), want.normal())
			})
		}
	})
}
