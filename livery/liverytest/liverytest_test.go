package liverytest_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestOneRequestCanBeServedManyTimes(t *testing.T) {
	req, ended := livery.NewRequest(t.Context(), "GET", "/"), 0
	for i := range 2 {
		reply := liverytest.Do(func(req livery.Request) livery.Response {
			req.OnDone(func(livery.Outcome) { ended++ })
			return livery.Stream(200, "text/x", func(_ context.Context, w io.Writer) error {
				_, err := fmt.Fprint(w, req.URL(), " ", req.ClientIP(), " ", ended)
				return err
			}).WithTrailer("Sum", func() string { return "1" })
		}, req)
		want := liverytest.Reply{
			Status: 200, Header: http.Header{"Content-Type": {"text/x"}, "Trailer": {"Sum"}},
			Body: fmt.Sprint("http://example.com/ 192.0.2.1 ", i), Trailer: http.Header{"Sum": {"1"}},
		}
		if diff := liverytest.Diff(want, reply); diff != "" || ended != i+1 {
			t.Errorf("ended %d times\n%s", ended, diff)
		}
	}
}

func TestDiff(t *testing.T) {
	failure := errors.New("failure")
	got := liverytest.Reply{Status: 200, Header: http.Header{"Id": {"1"}}, Body: "a", Err: fmt.Errorf("wrapped: %w", failure)}
	ignore := liverytest.IgnoreHeaders("id")
	for _, c := range []struct {
		want liverytest.Reply
		opt  cmp.Option
		same bool
	}{
		{liverytest.Reply{Status: 200, Header: got.Header, Body: "a"}, nil, true},
		{liverytest.Reply{Status: 200, Body: "a", Err: failure}, ignore, true},
		{liverytest.Reply{Status: 200, Body: "a"}, nil, false},
		{liverytest.Reply{Status: 201, Body: "a"}, ignore, false},
		{liverytest.Reply{Status: 200, Body: "b"}, ignore, false},
		{liverytest.Reply{Status: 200, Body: "a", Err: io.EOF}, ignore, false},
		{liverytest.Reply{Status: 200, Body: "a", Header: http.Header{"Other": {"1"}}}, ignore, false},
	} {
		if diff := liverytest.Diff(c.want, got, c.opt); (diff == "") != c.same {
			t.Errorf("want %+v: diff %q", c.want, diff)
		}
	}
}

func TestResponsesComparesContents(t *testing.T) {
	text := livery.Bytes(200, "text/x", []byte("a"))
	broken := livery.Reader(200, "text/x", iotest.ErrReader(io.ErrClosedPipe))
	for _, c := range []struct {
		a, b livery.Response
		same bool
	}{
		{text, livery.Reader(200, "text/x", strings.NewReader("a")).WithHeader("Id", "1"), true},
		{text, text.WithStatus(201), false},
		{text, text.WithHeader("A", "1"), false},
		{text, text.WithBody("text/x", []byte("b")), false},
		{broken, broken, false},
	} {
		if diff := cmp.Diff([]livery.Response{c.a}, []livery.Response{c.b}, liverytest.Responses(), liverytest.IgnoreHeaders("Id")); (diff == "") != c.same {
			t.Errorf("same should be %v; diff %q", c.same, diff)
		}
	}
}
