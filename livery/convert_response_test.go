package livery_test

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/livery/livery/livery"
)

func TestReadHTTPResponse(t *testing.T) {
	errCut := errors.New("cut")
	for name, c := range map[string]struct {
		body   io.Reader
		length int64
		want   error
	}{
		"at the limit": {strings.NewReader("12345"), 5, nil},
		"no length":    {iotest.OneByteReader(strings.NewReader("12345")), -1, nil},
		"too large":    {strings.NewReader("123456"), -1, livery.ErrResponseTooLarge},
		"too short":    {strings.NewReader("123"), 5, io.ErrUnexpectedEOF},
		"failing":      {iotest.ErrReader(errCut), -1, errCut},
	} {
		body := &closeCounter{Reader: c.body}
		resp, err := livery.ReadHTTPResponse(&http.Response{
			StatusCode: 201, Header: http.Header{"x-a": {"1"}}, Trailer: http.Header{"Sum": {"15"}}, ContentLength: c.length, Body: body,
		}, 5)
		equal(t, name+": closed", body.closed.Load(), 1)
		if !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
		if err == nil {
			equal(t, name, []any{resp.Status(), resp.Streaming(), string(must(resp.Bytes())), resp.Header("X-A"), resp.Trailers()},
				[]any{201, false, "12345", "1", http.Header{"Sum": {"15"}}})
		}
	}
}
