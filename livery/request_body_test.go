package livery_test

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func streamed(reader io.Reader) livery.Request {
	return get("http://h.example/").WithMethod(http.MethodPost).WithBodyReader("text/plain", -1, reader)
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

var echoBody = livery.Try(func(req livery.Request) (livery.Response, error) {
	body, err := req.Bytes()
	return livery.Bytes(200, "text/plain", body), err
})

func TestEveryReaderAfterBytesGetsTheSameBody(t *testing.T) {
	req := streamed(iotest.OneByteReader(strings.NewReader("hello")))
	equal(t, "replayable before", req.Replayable(), false)
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() { equal(t, "Bytes", string(must(req.WithHeader("A", "b").Bytes())), "hello") })
	}
	wg.Wait()
	if err := iotest.TestReader(req.Body(), []byte("hello")); err != nil {
		t.Error(err)
	}
	equal(t, "replayable after", req.Replayable(), true)
}

func TestAStreamedBodyIsNeverSilentlyPartial(t *testing.T) {
	req := streamed(strings.NewReader("hello"))
	expect(t, req.Body(), "he")
	if body, err := req.Bytes(); !errors.Is(err, livery.ErrBodyConsumed) {
		t.Errorf("Bytes gave %q, %v", body, err)
	}
	if body, err := io.ReadAll(req.Body()); !errors.Is(err, livery.ErrBodyConsumed) {
		t.Errorf("a second reader got %q, %v", body, err)
	}
}

func TestDefaultLimitBoundsBytesButNotStreaming(t *testing.T) {
	sized := func(n int64) livery.Request { return streamed(io.LimitReader(zeros{}, n)) }
	equal(t, "at the limit", len(must(sized(livery.DefaultBodyLimit).Bytes())), livery.DefaultBodyLimit)

	over := sized(livery.DefaultBodyLimit + 5)
	if _, err := over.Bytes(); !errors.Is(err, livery.ErrBodyTooLarge) {
		t.Errorf("over the limit: %v", err)
	}
	equal(t, "streamed after the refusal", must(io.Copy(io.Discard, over.Body())), livery.DefaultBodyLimit+5)
	equal(t, "raised", len(must(sized(livery.DefaultBodyLimit+5).WithBodyLimit(16<<20).Bytes())), livery.DefaultBodyLimit+5)
}

func TestLimitHoldsForAnyMixOfReaders(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		body, limit := rapid.StringMatching(`[a-z]{0,12}`).Draw(t, "body"), rapid.IntRange(0, 12).Draw(t, "limit")
		shape := rapid.SampledFrom([]func(io.Reader) io.Reader{iotest.OneByteReader, iotest.DataErrReader, iotest.HalfReader}).Draw(t, "shape")
		req := streamed(shape(strings.NewReader(body)))
		if rapid.Bool().Draw(t, "read outside the limit first") {
			must(req.Bytes())
		}
		req = req.WithBodyLimit(int64(limit)).WithBodyLimit(99)
		if rapid.Bool().Draw(t, "Bytes first") {
			_, _ = req.Bytes()
		}
		reader := req.Body()
		got, err := io.ReadAll(reader)
		if len(body) <= limit {
			if string(got) != body || err != nil {
				t.Fatalf("read %q, %v", got, err)
			}
			return
		}
		n, again := reader.Read(make([]byte, 1))
		_, whole := req.Bytes()
		_, fresh := io.ReadAll(req.Body())
		for _, err := range []error{err, again, whole, fresh} {
			if _, ok := errors.AsType[*http.MaxBytesError](err); !ok || !errors.Is(err, livery.ErrBodyTooLarge) {
				t.Fatalf("error %v", err)
			}
		}
		if string(got) != body[:limit] || n != 0 {
			t.Fatalf("read %q and %d more", got, n)
		}
	})
}

func TestReadErrorPersists(t *testing.T) {
	req := streamed(io.MultiReader(strings.NewReader("he"), iotest.ErrReader(iotest.ErrTimeout)))
	for range 2 {
		if body, err := req.Bytes(); !errors.Is(err, iotest.ErrTimeout) || body != nil {
			t.Errorf("got %q, %v", body, err)
		}
	}
}

func TestBrokenUploadIs400(t *testing.T) {
	conn := serve(t, http1, echoBody).dial(t, "POST / HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\nzz\r\n")
	equal(t, "status", conn.next(t).StatusCode, 400)
}

func TestReopenableBodyGivesEachReaderACopyAndClosesIt(t *testing.T) {
	var opened []*closeCounter
	req := get("http://h.example/").WithBodyFunc("text/plain", 5, func() (io.ReadCloser, error) {
		opened = append(opened, &closeCounter{Reader: strings.NewReader("hello")})
		return opened[len(opened)-1], nil
	})
	reply := liverytest.Do(func(req livery.Request) livery.Response {
		expect(t, req.Body(), "he")
		out := must(req.ToHTTP())
		equal(t, "length", out.ContentLength, 5)
		expect(t, out.Body, "hel")
		expect(t, must(out.GetBody()), "hello")
		return echoBody(req)
	}, req)
	equal(t, "body", reply.Body, "hello")
	equal(t, "copies", len(opened), 4)
	for _, copied := range opened {
		equal(t, "closes", copied.closed.Load(), 1)
	}
}

func TestOneShotBodyIsClosedWhenTheExchangeEnds(t *testing.T) {
	body := &closeCounter{Reader: strings.NewReader("unread")}
	req := streamed(body)
	equal(t, "has GetBody", must(req.ToHTTP()).GetBody != nil, false)
	liverytest.Do(answer(livery.Empty(204)), req)
	equal(t, "closes", body.closed.Load(), 1)
}

func TestBodyAfterTheExchange(t *testing.T) {
	bothProtocols(t, func(t *testing.T, start protocol) {
		watcher, outcomes := watch()
		s := serve(t, start, livery.Stack{watcher}.Then(func(req livery.Request) livery.Response {
			if req.Path() == "/read" {
				must(req.Bytes())
			}
			return livery.Empty(204)
		}))
		s.open(t, "POST", "/read", strings.NewReader("kept"))
		equal(t, "a body that was read", string(must(receive(t, outcomes).Request.Bytes())), "kept")
		s.open(t, "POST", "/", strings.NewReader("gone"))
		if _, err := receive(t, outcomes).Request.Bytes(); !errors.Is(err, livery.ErrBodyConsumed) {
			t.Errorf("a body that was not read: %v", err)
		}
	})
}

func TestPeekLeavesTheBodyWhole(t *testing.T) {
	req := streamed(iotest.OneByteReader(strings.NewReader("hello")))
	equal(t, "starts", []string{string(must(req.Peek(2))), string(must(req.Peek(0))), string(must(req.WithBodyLimit(3).Peek(3)))}, []string{"he", "", "hel"})
	for _, limit := range []int64{0, 3} {
		_, err := req.WithBodyLimit(limit).Peek(4)
		equal(t, "past the limit", errors.Is(err, livery.ErrBodyTooLarge), true)
	}
	equal(t, "streamed", string(must(io.ReadAll(req.Body()))), "hello")
	equal(t, "a short body", string(must(streamed(strings.NewReader("hi")).Peek(9))), "hi")
}

func TestABodyThatIsTooLongNeverGivesItsLastDeclaredByte(t *testing.T) {
	for content, want := range map[string]error{"abc": nil, "abcd": livery.ErrInvalidRequest} {
		out := must(get("http://example.com/").WithBodyReader("", 3, strings.NewReader(content)).ToHTTP())
		sent, err := io.ReadAll(io.LimitReader(out.Body, out.ContentLength)) // as net/http reads it
		if !errors.Is(err, want) || (string(sent) == "abc") != (want == nil) {
			t.Errorf("%s: sent %q, with error %v", content, sent, err)
		}
	}
}
