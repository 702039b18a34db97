package livery_test

import (
	"context"
	"errors"
	"io"
	"math"
	"net/http"
	"strings"
	"testing"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func pieces(parts ...string) func(context.Context, io.Writer) error {
	return func(_ context.Context, w io.Writer) error {
		for _, part := range parts {
			if _, err := io.WriteString(w, part); err != nil {
				return err
			}
		}
		return nil
	}
}

func TestConstructors(t *testing.T) {
	typed := func(status int, contentType, body string) liverytest.Reply {
		return liverytest.Reply{Status: status, Header: http.Header{"Content-Type": {contentType}}, Body: body}
	}
	lines := livery.NDJSON(200, func(_ context.Context, send func(string) error) error { return errors.Join(send("a\nb"), send("c")) })
	for _, c := range []struct {
		resp livery.Response
		want liverytest.Reply
	}{
		{livery.Text(200, "hi"), typed(200, "text/plain; charset=utf-8", "hi")},
		{livery.HTML(404, "<p>"), typed(404, "text/html; charset=utf-8", "<p>")},
		{livery.JSON(201, map[string]string{"a": "<"}), typed(201, "application/json", `{"a":"\u003c"}`)},
		{livery.Bytes(200, "", []byte("<html>")), typed(200, "application/octet-stream", "<html>")},
		{livery.Reader(200, "text/csv", strings.NewReader("a,b")), typed(200, "text/csv", "a,b")},
		{livery.Reader(200, "text/csv", nil), typed(200, "text/csv", "")},
		{livery.Stream(202, "text/x", pieces("a", "b")), typed(202, "text/x", "ab")},
		{lines, typed(200, "application/x-ndjson", "\"a\\nb\"\n\"c\"\n")},
		{livery.Empty(204), liverytest.Reply{Status: 204}},
		{livery.Redirect(303, "/é b?x=%20"), liverytest.Reply{Status: 303, Header: http.Header{"Location": {"/%C3%A9%20b?x=%20"}}}},
		{livery.JSON(200, math.NaN()), typed(500, "application/problem+json", `{"type":"about:blank","title":"Internal Server Error","status":500}`)},
	} {
		if diff := liverytest.Diff(c.want, liverytest.Send(c.resp)); diff != "" {
			t.Error(diff)
		}
	}
}

func TestHeaderSet(t *testing.T) {
	values := []string{"1", "2"}
	given := http.Header{"a": values, "Gone": nil, "Content-Length": {"99"}}
	set := must(livery.NewHeaderSet(given))
	clear(values)
	resp := livery.Empty(200).WithHeader("A", "old").WithHeader("Gone", "old").WithHeader("Kept", "1").
		WithHeaderSet(set).WithHeaderSet(livery.HeaderSet{}).AddHeader("A", "3").AddHeader("Gone", "back")
	equal(t, "reads", []any{resp.Header("A"), resp.HeaderValues("A"), resp.Header("Gone"), resp.Header("Kept")},
		[]any{"1", []string{"1", "2", "3"}, "back", "1"})
	for range 2 {
		sent := liverytest.Send(resp).Header
		equal(t, "sent", sent, http.Header{"A": {"1", "2", "3"}, "Gone": {"back"}, "Kept": {"1"}, "Content-Length": {"0"}})
		clear(livery.Empty(200).WithHeaderSet(set).Headers()["A"])
	}
	if _, err := livery.NewHeaderSet(http.Header{"A": {"\n"}}); err == nil {
		t.Error("a line break was accepted")
	}
}

func TestVaryHasEachNameOnce(t *testing.T) {
	resp := livery.Empty(200).WithVary("Accept").AddHeader("Vary", "origin, accept,").WithVary("Origin").WithVary("Cookie")
	equal(t, "Vary", resp.HeaderValues("Vary"), []string{"Accept, origin, Cookie"})
}

func TestCookies(t *testing.T) {
	old := &http.Cookie{Name: "__Host-s", Value: "v", Path: "/", Secure: true}
	resp := livery.Empty(200).WithCookie(&http.Cookie{Name: "a", Value: "1", HttpOnly: true}).ExpireCookie(old)
	equal(t, "lines", resp.HeaderValues("set-cookie"),
		[]string{"a=1; HttpOnly", "__Host-s=; Path=/; Expires=Thu, 01 Jan 1970 00:00:00 GMT; Max-Age=0; Secure"})
	equal(t, "parsed", resp.Cookies()[0].Value, "1")
	equal(t, "the caller's cookie", old.Value, "v")
}

func TestStatusByName(t *testing.T) {
	for name, want := range map[string]int{
		"forbidden": 403, "not_found": 404, "im_a_teapot": 418, "payload_too_large": 413, "content_too_large": 413,
		"request_entity_too_large": 413, "unprocessable_entity": 422, "unprocessable_content": 422, "uri_too_long": 414,
		"range_not_satisfiable": 416, "non_authoritative_information": 203, "multi_status": 207, "Not Found": 404,
		"http_version_not_supported": 505, "nonsense": 0, "": 0,
	} {
		equal(t, name, lookup(livery.StatusByName(name)), found[int]{want, want != 0})
	}
	for status := range 600 {
		if text := http.StatusText(status); text != "" {
			equal(t, text, lookup(livery.StatusByName(text)), found[int]{status, true})
		}
	}
}

func TestBytesReadsAStreamOnceAndItCanStillBeSent(t *testing.T) {
	reader := &closeCounter{Reader: strings.NewReader("ab")}
	for _, resp := range []livery.Response{livery.Stream(200, "", pieces("a", "b")), livery.Reader(200, "", reader)} {
		derived := resp.WithHeader("A", "b")
		equal(t, "length before", resp.ContentLength(), -1)
		equal(t, "Bytes", string(must(resp.Bytes())), "ab")
		equal(t, "streaming", derived.Streaming(), false)
		equal(t, "length after", derived.ContentLength(), 2)
		equal(t, "Body", string(must(io.ReadAll(derived.Body()))), "ab")
		equal(t, "sent", liverytest.Send(derived).Body, "ab")
	}
	equal(t, "closes", reader.closed.Load(), 1)
}

func TestABodyTooLargeToHoldIsStillSentWhole(t *testing.T) {
	resp := livery.Stream(200, "", pieces("abc", "def", "ghi"))
	err := resp.Buffer(4)
	if !errors.Is(err, livery.ErrResponseTooLarge) || livery.Fail(err).Status() != 500 {
		t.Errorf("error %v", err)
	}
	equal(t, "sent", liverytest.Send(resp).Body, "abcdefghi")

	endless := livery.Reader(200, "", zeros{})
	if _, err := endless.Bytes(); !errors.Is(err, livery.ErrResponseTooLarge) {
		t.Errorf("an endless body gave %v", err)
	}
}

func TestReadingAStreamChecksItsDeclaredLength(t *testing.T) {
	short := func() livery.Response { return livery.Stream(200, "", pieces("ab")).WithHeader("Content-Length", "3") }
	for _, err := range []error{short().Buffer(10), short().WriteBody(t.Context(), io.Discard)} {
		if !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("error %v", err)
		}
	}
}

func TestFailuresOfAStreamReachItsReader(t *testing.T) {
	for want, write := range map[string]func(context.Context, io.Writer) error{
		"panic: boom":    func(context.Context, io.Writer) error { panic("boom") },
		"unexpected EOF": func(context.Context, io.Writer) error { return io.EOF },
	} {
		resp, ended := livery.Stream(200, "", write), make(chan error, 2)
		resp.OnBodyEnd(func(err error) { ended <- err })
		_, err := resp.Bytes()
		resp.OnBodyEnd(func(err error) { ended <- err })
		equal(t, "errors", []string{err.Error(), (<-ended).Error(), (<-ended).Error()}, []string{want, want, want})
	}
}

func TestCloseIsIdempotentAndReachesReplacedBodies(t *testing.T) {
	for name, replace := range map[string]func(livery.Response) livery.Response{
		"kept":       func(r livery.Response) livery.Response { return r },
		"WithBody":   func(r livery.Response) livery.Response { return r.WithBody("", []byte("new")) },
		"WithStream": func(r livery.Response) livery.Response { return r.WithStream(pieces("new")) },
		"WithReader": func(r livery.Response) livery.Response { return r.WithReader(strings.NewReader("new")) },
	} {
		dropped, sent := &closeCounter{}, &closeCounter{Reader: strings.NewReader("new")}
		resp := replace(livery.Reader(200, "", dropped))
		_, _ = resp.Close(), resp.Close()
		equal(t, name+": closes", dropped.closed.Load(), 1)
		equal(t, name+": body", liverytest.Send(replace(livery.Reader(200, "", sent))).Body, "new")
		equal(t, name+": closes after sending", sent.closed.Load(), 1)
	}

	memory := livery.Text(200, "ok").WithHeader("A", "b")
	equal(t, "allocations", testing.AllocsPerRun(10, func() { _ = memory.Close() }), 0)
	equal(t, "after Close", liverytest.Send(memory).Body, "ok")
}

func TestCloseEndsAStreamThatIsBeingRead(t *testing.T) {
	ended := make(chan struct{})
	resp := livery.Stream(200, "", func(ctx context.Context, w io.Writer) error {
		defer close(ended)
		_, _ = io.WriteString(w, "a")
		<-ctx.Done()
		return nil
	})
	body := resp.Body()
	expect(t, body, "a")
	_ = body.Close()
	receive(t, ended)
	if _, err := body.Read(make([]byte, 1)); !errors.Is(err, livery.ErrBodyConsumed) {
		t.Errorf("a read after Close gave %v", err)
	}
}

func TestAStreamSentTwiceFailsLoudly(t *testing.T) {
	for _, resp := range []livery.Response{livery.Stream(200, "", pieces("a")), livery.Reader(200, "", strings.NewReader("a"))} {
		liverytest.Send(resp)
		if err := liverytest.Send(resp).Err; !errors.Is(err, livery.ErrBodyConsumed) {
			t.Errorf("error %v", err)
		}
	}
}

type shouter struct{ io.Writer }

func (s shouter) Write(p []byte) (int, error) {
	return io.WriteString(s.Writer, strings.ToUpper(string(p)))
}

func TestALayerCanTransformAnyBody(t *testing.T) {
	shout := livery.After(func(resp livery.Response) livery.Response {
		return resp.WithStream(func(ctx context.Context, w io.Writer) error {
			return errors.Join(resp.WriteBody(ctx, shouter{w}), pieces("!")(ctx, w))
		})
	})
	for _, resp := range []livery.Response{
		livery.Text(200, "ab"), livery.Stream(200, "", pieces("a", "b")),
		livery.Reader(200, "", strings.NewReader("ab")).WithHeader("Content-Length", "2"),
	} {
		reply := liverytest.Get(livery.Stack{shout}.Then(answer(resp)), "/")
		if reply.Body != "AB!" || reply.Err != nil {
			t.Errorf("got %q, %v", reply.Body, reply.Err)
		}
	}
}

func TestDefaultHeadersFillOnlyWhatIsLacking(t *testing.T) {
	both := must(livery.NewHeaderSet(http.Header{"a": {"default"}, "B": {"1", "2"}}))
	onlyA := must(livery.NewHeaderSet(http.Header{"A": {"set"}}))
	blank := livery.Empty(200)
	received := livery.FromHTTPResponse(&http.Response{StatusCode: 200, Header: http.Header{"B": {"own"}}})
	for name, c := range map[string]struct {
		got  livery.Response
		want http.Header
	}{
		"none":     {blank.WithDefaultHeaders(both), http.Header{"A": {"default"}, "B": {"1", "2"}}},
		"one":      {blank.WithHeader("a", "own").WithDefaultHeaders(both), http.Header{"A": {"own"}, "B": {"1", "2"}}},
		"empty":    {blank.WithHeader("A", "").WithDefaultHeaders(both), http.Header{"A": {"default"}, "B": {"1", "2"}}},
		"removed":  {received.WithoutHeader("B").WithDefaultHeaders(both), http.Header{"A": {"default"}, "B": {"1", "2"}}},
		"all":      {received.WithHeaderSet(onlyA).WithDefaultHeaders(both), http.Header{"A": {"set"}, "B": {"own"}}},
		"its only": {blank.WithHeader("A", "own").WithDefaultHeaders(onlyA), http.Header{"A": {"own"}}},
		"zero set": {blank.WithDefaultHeaders(livery.HeaderSet{}), http.Header{}},
	} {
		equal(t, name, c.got.Headers(), c.want)
	}
}
