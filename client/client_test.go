package client_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func trace(name string) client.Layer {
	return client.LayerFunc(func(req livery.Request, next client.Next) (livery.Response, error) {
		resp, err := next(req.AddHeader("In", name))
		return resp.AddHeader("Out", name), err
	})
}

func TestStacksRunInWrittenOrder(t *testing.T) {
	stack := client.Stack{trace("a"), client.Stack{trace("b"), trace("c")}}
	c, f := faked(t, stack, reply(404, "missing"))
	stack[0] = trace("edited")
	resp := must(c.Get(t.Context(), "/"))
	equal(t, "inward", f.seen[0].Header["In"], []string{"a", "b", "c"})
	equal(t, "outward", resp.HeaderValues("Out"), []string{"c", "b", "a"})
	equal(t, "reply", []any{resp.Status(), resp.Streaming(), text(resp, nil)}, []any{404, false, "missing"})
}

func TestBaseURL(t *testing.T) {
	for _, c := range []struct{ base, target, want string }{
		{"http://h.example", "/a?q=1", "http://h.example/a?q=1"},
		{"http://h.example", "", "http://h.example/"},
		{"http://h.example/v1", "/a%2Fb", "http://h.example/v1/a%2Fb"},
		{"http://h.example/v1/", "a", "http://h.example/v1/a"},
		{"http://h.example/v1", "", "http://h.example/v1"},
		{"http://h.example/v1/", "?q=1", "http://h.example/v1/?q=1"},
		{"http://h.example/v1?key=k", "/a?q=1&key=other", "http://h.example/v1/a?key=k&q=1"},
		{"http://h.example", "//other.example/a", "http://h.example//other.example/a"},
		{"http://h.example/v1?key=k", "https://other.example/a", "https://other.example/a"},
	} {
		f := newFake(t, reply(200, ""))
		must(must(client.New(client.Config{BaseURL: c.base, Transport: f})).Get(t.Context(), c.target))
		equal(t, c.base+" + "+c.target, f.urls(), []string{c.want})
	}
}

func TestBadRequestsAreNotSent(t *testing.T) {
	f := newFake(t, reply(200, ""))
	based := must(client.New(client.Config{BaseURL: "http://h.example/v1", Transport: f}))
	for _, req := range []livery.Request{
		request("GET", "/../admin"), request("GET", "/a%2F%2e%2e/admin"), request("GET", "/%zz"), request("GET", "ftp://h.example/"),
		request("B AD", "/"), request("GET", "/").WithHeader("A", "\r\n"), {},
	} {
		is(t, errOf(based.Do(req)), livery.ErrInvalidRequest)
	}
	is(t, errOf(must(client.New(client.Config{Transport: f})).Get(t.Context(), "/relative")), livery.ErrInvalidRequest)
	equal(t, "sent", f.count(), 0)
}

func TestNewNamesTheFieldAtFault(t *testing.T) {
	for _, c := range []struct {
		config client.Config
		want   string
	}{
		{client.Config{BaseURL: "h.example/v1"}, "BaseURL"},
		{client.Config{BaseURL: "http://u:hunter2@h example"}, "BaseURL"},
		{client.Config{Stack: client.Stack{nil}}, "Stack"},
		{client.Config{MaxBodyBytes: -1}, "MaxBodyBytes"},
		{client.Config{Header: http.Header{"A": {"hunter2\n"}}}, "Header"},
		{client.Config{RequestIDHeader: "a b"}, "RequestIDHeader"},
	} {
		if got := fmt.Sprint(errOf(client.New(c.config))); !strings.Contains(got, c.want) || strings.Contains(got, "hunter2") {
			t.Errorf("error %q, want one about %s", got, c.want)
		}
	}
}

func TestDoIsBoundedAndStreamIsNot(t *testing.T) {
	f := newFake(t, reply(200, "12345"), reply(200, "123456"))
	c := must(client.New(client.Config{BaseURL: "http://h.example", Transport: f, MaxBodyBytes: 5, Stack: client.Stack{quickRetry()}}))
	equal(t, "at the limit", text(c.Get(t.Context(), "/")), "12345")
	is(t, errOf(c.Get(t.Context(), "/")), livery.ErrResponseTooLarge)
	equal(t, "tries", f.count(), 2)
	equal(t, "streamed", text(c.Stream(request("GET", "/"))), "123456")
}

func TestExchangeEndsWithTheBody(t *testing.T) {
	c, f := faked(t, nil, reply(201, "abc", "Content-Length", "3"))
	var outcomes []string
	req := request("GET", "/")
	req.OnDone(func(o livery.Outcome) { outcomes = append(outcomes, fmt.Sprint(o.Status, o.Bytes, o.Err)) })
	resp := must(c.Stream(req))
	equal(t, "before reading", []any{len(outcomes), f.open.Load(), resp.ContentLength()}, []any{0, int32(1), int64(3)})
	must(io.ReadAll(resp.Body()))
	equal(t, "after reading", outcomes, []string{"201 3 <nil>"})
}

func TestALayerThatMisbehavesLeaksNothing(t *testing.T) {
	for want, after := range map[string]func(livery.Response) (livery.Response, error){
		"boom":               func(livery.Response) (livery.Response, error) { panic("boom") },
		"connection reset":   func(resp livery.Response) (livery.Response, error) { return resp, errReset },
		"neither a response": func(livery.Response) (livery.Response, error) { return livery.Response{}, nil },
	} {
		c, _ := faked(t, client.Stack{client.LayerFunc(func(req livery.Request, next client.Next) (livery.Response, error) {
			return after(must(next(req)))
		})}, reply(200, "body"))
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %q, want %q", got, want)
				}
			}()
			must(c.Stream(request("GET", "/")))
		}()
	}
}

func TestErrorsKeepTheirCauseAndNoSecrets(t *testing.T) {
	quoted := &url.Error{Op: "Get", URL: "https://u:hunter2@t.example/token?secret=hunter2", Err: errReset}
	c, _ := faked(t, nil, fail(quoted))
	_, err := c.Get(t.Context(), "https://u:hunter2@h.example/a?key=hunter2#hunter2")
	is(t, err, errReset)
	equal(t, "text", err.Error(), `client: GET https://h.example/a: Get "https://t.example/token": connection reset`)
	if failed, ok := errors.AsType[*client.Error](err); !ok || failed.URL != "https://h.example/a" {
		t.Errorf("error %#v", err)
	}
}

func TestFailAnswersAClientErrorAsAGateway(t *testing.T) {
	for cause, want := range map[error]int{errReset: 502, context.DeadlineExceeded: 504, context.Canceled: 503, livery.ErrResponseTooLarge: 502} {
		c, _ := faked(t, nil, fail(cause))
		equal(t, cause.Error(), livery.Fail(errOf(c.Get(t.Context(), "/"))).Status(), want)
	}
}

func TestRealRoundTrip(t *testing.T) {
	s := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Trailer", "Sum")
		_, _ = fmt.Fprintln(w, r.Method, r.Host, r.ContentLength, r.Header.Get("Content-Type"), string(must(io.ReadAll(r.Body))))
		w.Header().Set("Sum", "1")
	}))
	resp := must(dial(t, s).Do(request("PUT", "/").WithHeader("Host", "virtual.example").WithBody("text/x", []byte("abc"))))
	equal(t, "body", text(resp, nil), "PUT virtual.example 3 text/x abc\n")
	equal(t, "trailers", resp.Trailers(), http.Header{"Sum": {"1"}})
}

func TestPerCallLayersNestInside(t *testing.T) {
	c, f := faked(t, client.Stack{trace("client")}, reply(200, ""))
	left, right := c.With(trace("left")), c.With(trace("right"))
	for _, c := range []*client.Client{left.With(trace("deeper")), right, c} {
		must(c.Get(t.Context(), "/"))
	}
	equal(t, "order", f.headers("In"), []string{"client,left,deeper", "client,right", "client"})
}

func TestDefaultHeaders(t *testing.T) {
	f, header := newFake(t, reply(200, "")), http.Header{"accept": {"a", "b"}, "X-Api-Key": {"k"}}
	c := must(client.New(client.Config{BaseURL: "http://ada:pw@api.example", Transport: f, Header: header}))
	clear(header)
	must(c.Get(t.Context(), "/"))
	must(c.Do(request("GET", "http://API.example:80/").WithHeader("Accept", "own")))
	must(c.Get(t.Context(), "http://other.example/"))
	equal(t, "Accept", f.headers("Accept"), []string{"a,b", "own", "a,b"})
	equal(t, "key", f.headers("X-Api-Key"), []string{"k", "k", ""})
	equal(t, "user", f.headers("Authorization"), []string{"Basic YWRhOnB3", "", ""})
}

func TestInboundIDAndDeadlinePropagate(t *testing.T) {
	for name, want := range map[string][]string{"": {"r1", ""}, "Trace": {"", "r1"}, "-": {"", ""}} {
		synctest.Test(t, func(t *testing.T) {
			f := newFake(t, hang)
			c := must(client.New(client.Config{BaseURL: "http://api.example", Transport: f, RequestIDHeader: name}))
			service := livery.Stack{layers.RequestID(), layers.Deadline(time.Second)}.Then(livery.Try(func(req livery.Request) (livery.Response, error) {
				return c.Get(req.Context(), "/")
			}))
			status := liverytest.Do(service, request("GET", "/").WithHeader("X-Request-Id", "r1")).Status
			equal(t, "outcome", []any{status, time.Since(f.start)}, []any{504, time.Second})
			equal(t, "headers", slices.Concat(f.headers("X-Request-Id"), f.headers("Trace"), f.headers("-")), append(want, ""))
		})
	}
}

func TestRequestsFromOneTemplateKeepTheirOwnBodies(t *testing.T) {
	c, _ := faked(t, nil, reply(200, ""))
	template := request("PUT", "/")
	first, second := &closeCounter{Reader: strings.NewReader("1")}, &closeCounter{Reader: strings.NewReader("2")}
	a, b := template.WithBodyReader("", -1, first), template.WithBodyReader("", -1, second)
	must(c.Do(a))
	equal(t, "closes after the first", []int32{first.closed.Load(), second.closed.Load()}, []int32{1, 0})
	must(c.Do(b))
	equal(t, "closes after the second", second.closed.Load(), 1)
}

func TestAResponseSharesNothingWithItsTransport(t *testing.T) {
	for _, name := range []string{"Etag", "etag"} {
		for _, lines := range []int{1, 3, 300} {
			values := slices.Repeat([]string{"v1"}, lines)
			stored := &http.Response{StatusCode: 200, Header: http.Header{name: slices.Clone(values)}, Trailer: http.Header{"Sum": {"1"}}}
			c := must(client.New(client.Config{Transport: reusing{stored}}))
			resp := must(c.Get(t.Context(), "https://api.example/"))
			equal(t, "the transport's header", stored.Header, http.Header{name: values})

			clear(stored.Header[name])
			stored.Header.Set("Age", "1")
			stored.Trailer.Set("Sum", "2")
			equal(t, "kept", []http.Header{resp.Headers(), resp.Trailers()}, []http.Header{{"Etag": values, "Trailer": {"Sum"}}, {"Sum": {"1"}}})
		}
	}
}

// reusing answers with one response every time, as a cache might.
type reusing struct{ stored *http.Response }

func (r reusing) RoundTrip(*http.Request) (*http.Response, error) {
	r.stored.Body = io.NopCloser(strings.NewReader("body"))
	return r.stored, nil
}

func TestDoDoesNotWaitForTheBodyOfAResponseWithoutAStatus(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, _ := faked(t, nil, slowBody(time.Hour, reply(0, "body")))
		start := time.Now()
		_, err := c.Get(t.Context(), "https://api.example/")
		equal(t, "failed, and after", []any{err != nil, time.Since(start)}, []any{true, time.Duration(0)})
	})
}
