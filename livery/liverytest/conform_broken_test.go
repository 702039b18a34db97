package liverytest_test

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

const (
	dropsRule   = "it closes what it drops"
	streamsRule = "it leaves streams streaming"
	uploadRule  = "it leaves the request body to next"
	panicsRule  = "it survives a panicking next"
	cancelRule  = "it survives a cancelled context"
	racesRule   = "it is race-free"
)

// A brokenLayer is right but for one flaw. The end of over frees what it leaks.
type brokenLayer struct {
	flaw string
	over context.Context

	inFlight    atomic.Int32
	lastRequest atomic.Pointer[livery.Request]
	cache       sync.Map
}

func (l *brokenLayer) Call(req livery.Request, next livery.Next) livery.Response {
	switch l.flaw {
	case "replaces a 404":
		if resp := next(req); resp.Status() != 404 {
			return resp
		}
		return livery.Empty(404)
	case "replaces a 502":
		if resp := next(req); resp.Status() != 502 || resp.Err() != nil {
			return resp
		}
		return livery.Empty(502)
	case "redirects after a POST":
		if resp := next(req); req.Method() != "POST" {
			return resp
		}
		return livery.Redirect(303, "/")
	case "answers a condition":
		if resp := next(req); req.Header("If-None-Match") == "" {
			return resp
		}
		return livery.Empty(304)
	case "wraps a body in a new response":
		resp := next(req)
		if req.Method() == "HEAD" {
			return livery.Stream(resp.Status(), "text/plain", resp.WriteBody)
		}
		return resp
	case "retries":
		if resp := next(req); resp.Status() != 503 || resp.Err() != nil {
			return resp
		}
		return next(req)
	case "forgets a late response":
		return detach(req, next, time.After(time.Second), nil)
	case "forgets a response after cancellation":
		return detach(req, next, nil, req.Context().Done())

	case "buffers every stream":
		return bufferedBut("", next(req))
	case "buffers text/html", "buffers application/json":
		resp := next(req)
		if strings.HasPrefix(resp.Header("Content-Type"), strings.TrimPrefix(l.flaw, "buffers ")) {
			return bufferedBut("", resp)
		}
		return resp
	case "caches a stream":
		if kept, ok := l.cache.Load(req.Path()); ok {
			return kept.(livery.Response)
		}
		resp := next(req)
		l.cache.Store(req.Path(), resp)
		return resp
	case "buffers its writer":
		return rewritten(next(req), func(w io.Writer) (io.Writer, func() error) {
			buffered := bufio.NewWriter(w)
			return struct{ io.Writer }{buffered}, buffered.Flush
		})
	case "compresses without flushing":
		resp := next(req)
		if req.Header("Accept-Encoding") == "" || resp.Header("Content-Encoding") != "" {
			return resp
		}
		return rewritten(resp, func(w io.Writer) (io.Writer, func() error) {
			encoder := gzip.NewWriter(w)
			return struct{ io.Writer }{encoder}, encoder.Close
		}).WithHeader("Content-Encoding", "gzip")
	case "cancels with defer":
		ctx, cancel := context.WithCancel(req.Context())
		defer cancel()
		return next(req.WithContext(ctx))
	case "closes what it returns":
		resp := next(req)
		if resp.Header("Content-Type") == "text/event-stream" {
			_ = resp.Close()
		}
		return resp

	case "reads the whole request":
		_, _ = req.Bytes()
	case "swallows the start of the request":
		_, _ = req.Body().Read(make([]byte, 4))
	case "swallows application/json", "swallows application/x-www-form-urlencoded":
		if l.flaw == "swallows "+req.Header("Content-Type") {
			_, _ = io.ReadAll(req.Body())
		}
	case "cuts the request short":
		req = req.WithBodyReader(req.Header("Content-Type"), -1, io.LimitReader(req.Body(), 1024))

	case "none, but is slow":
		time.Sleep(time.Second)

	case "turns a panic into success":
		return livery.Wrap(func(livery.Request, *livery.PanicError) livery.Response { return livery.Empty(200) }).Call(req, next)
	case "turns a panic into the zero Response":
		defer func() { _ = recover() }()
	case "answers an abort":
		return answeringEveryPanic(req, next)
	case "hides a stream's failure":
		resp := next(req)
		return resp.WithStream(func(ctx context.Context, w io.Writer) error {
			_ = resp.WriteBody(ctx, w)
			return nil
		})
	case "keeps a slot after a panic":
		return l.limited(req, next, func(resp livery.Response) bool { return resp.Status() == 0 })

	case "keeps a slot after cancellation":
		return l.limited(req, next, func(livery.Response) bool { return req.Context().Err() != nil })
	case "gives the zero Response when cancelled":
		resp := next(req)
		if errors.Is(resp.Err(), context.Canceled) {
			return livery.Response{}
		}
		return resp
	case "hangs when cancelled":
		resp := next(req)
		if errors.Is(resp.Err(), context.Canceled) {
			<-l.over.Done()
		}
		return resp
	case "leaks a goroutine when cancelled":
		resp := next(req)
		if req.Context().Err() != nil {
			go func() { <-l.over.Done() }()
		}
		return resp

	case "echoes the latest request":
		l.lastRequest.Store(&req)
		return next(req).WithHeader("X-Request-Id", l.lastRequest.Load().Header("X-Request-Id"))
	case "passes on an earlier request's header":
		if last := l.lastRequest.Swap(&req); last != nil {
			return next(req.WithHeader("X-Caller", last.Header("User-Agent")))
		}
	case "fills a body from the latest request":
		l.lastRequest.Store(&req)
		resp := next(req)
		if resp.Streaming() {
			return resp
		}
		return resp.WithStream(func(_ context.Context, w io.Writer) error {
			_, err := io.WriteString(w, l.lastRequest.Load().Path())
			return err
		})
	}
	return next(req)
}

func TestEachBrokenLayerFailsForItsOwnReason(t *testing.T) {
	for flaw, want := range map[string]struct{ rule, reason string }{
		"replaces a 404":                        {dropsRule, "a next that answers 404"},
		"replaces a 502":                        {dropsRule, "a next that answers 502"},
		"redirects after a POST":                {dropsRule, "a POST"},
		"answers a condition":                   {dropsRule, "If-None-Match"},
		"wraps a body in a new response":        {dropsRule, "a HEAD"},
		"retries":                               {dropsRule, "answers 503, and 200 if it is called again, 1 of the 2 responses"},
		"forgets a late response":               {dropsRule, "first call is slow"},
		"forgets a response after cancellation": {dropsRule, "cancelled"},

		"buffers every stream":        {streamsRule, "do not read a body that is resp.Streaming()"},
		"buffers text/html":           {streamsRule, "a stream of text/html"},
		"buffers application/json":    {streamsRule, "a stream of application/json"},
		"caches a stream":             {streamsRule, "can be sent only once"},
		"buffers its writer":          {streamsRule, "flush your writer"},
		"compresses without flushing": {streamsRule, "accepts gzip, the first chunk did not reach"},
		"cancels with defer":          {streamsRule, "not with defer"},
		"closes what it returns":      {streamsRule, "the body broke off"},

		"reads the whole request":                    {uploadRule, "while the rest was still to come"},
		"swallows the start of the request":          {uploadRule, "next could not read the body"},
		"swallows application/json":                  {uploadRule, "application/json, next could not read the body"},
		"swallows application/x-www-form-urlencoded": {uploadRule, "urlencoded, next could not read the body"},
		"cuts the request short":                     {uploadRule, "only the first 1024 bytes"},

		"turns a panic into success":           {panicsRule, "the layer answered 200"},
		"turns a panic into the zero Response": {panicsRule, "the zero Response"},
		"answers an abort":                     {panicsRule, "the connection would not be cut"},
		"hides a stream's failure":             {panicsRule, "looks whole"},
		"keeps a slot after a panic":           {panicsRule, "9 got through at once where 10 did before"},

		"keeps a slot after cancellation":        {cancelRule, "9 got through at once where 10 did before"},
		"gives the zero Response when cancelled": {cancelRule, "the zero Response"},
		"hangs when cancelled":                   {cancelRule, "did not return"},
		"leaks a goroutine when cancelled":       {cancelRule, "brokenLayer).Call.func"},

		"echoes the latest request":             {racesRule, "a client got another request's data"},
		"passes on an earlier request's header": {racesRule, "next got one request's data in another"},
		"fills a body from the latest request":  {racesRule, "a client got another request's data"},

		"none":              {},
		"none, but is slow": {},
	} {
		t.Run(flaw, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				newLayer := func() livery.Layer { return &brokenLayer{flaw: flaw, over: t.Context()} }
				err := liverytest.CheckLayerWith(t.Context(), newLayer, liverytest.CheckConfig{Slow: time.Minute})
				if want.rule != "" {
					wantBroken(t, err, want.rule, want.reason)
				} else if err != nil {
					t.Error(err)
				}
			})
		})
	}
}

func TestBrokenClientLayersFail(t *testing.T) {
	// again calls next a second time, without closing the first response.
	again := func(when func(livery.Response) bool) client.LayerFunc {
		return func(req livery.Request, next client.Next) (livery.Response, error) {
			if resp, err := next(req); err != nil || !when(resp) {
				return resp, err
			}
			return next(req)
		}
	}
	for flaw, c := range map[string]struct {
		layer        client.LayerFunc
		rule, reason string
	}{
		"retries":           {again(func(r livery.Response) bool { return r.Status() == 429 }), dropsRule, "answers 429"},
		"follows redirects": {again(func(r livery.Response) bool { return r.Header("Location") != "" }), dropsRule, "answers 301"},
		"returns a response beside an error": {func(req livery.Request, next client.Next) (livery.Response, error) {
			resp, err := next(req)
			if resp.Status() == 500 {
				err = errors.New("the server failed")
			}
			return resp, err
		}, dropsRule, "answers 500"},
		"returns nothing after a panic": {func(req livery.Request, next client.Next) (livery.Response, error) {
			defer func() { _ = recover() }()
			return next(req)
		}, panicsRule, "the zero Response"},
	} {
		t.Run(flaw, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				wantBroken(t, liverytest.CheckClientLayer(t.Context(), func() client.LayerFunc { return c.layer }), c.rule, c.reason)
			})
		})
	}
}

// detach runs next on a goroutine, and gives up at a timeout or a cancellation.
func detach(req livery.Request, next livery.Next, timeout <-chan time.Time, cancelled <-chan struct{}) livery.Response {
	answers, panics := make(chan livery.Response, 1), make(chan *livery.PanicError, 1)
	go func() {
		defer func() {
			if value := recover(); value != nil {
				panics <- livery.NewPanicError(value)
			}
		}()
		answers <- next(req)
	}()
	select {
	case resp := <-answers:
		return resp
	case caught := <-panics:
		caught.Repanic()
	case <-timeout:
	case <-cancelled:
	}
	return livery.Empty(504)
}

func bufferedBut(contentType string, resp livery.Response) livery.Response {
	if resp.Header("Content-Type") == contentType {
		return resp
	}
	var body bytes.Buffer
	if err := resp.WriteBody(context.Background(), &body); err != nil {
		return livery.Fail(err)
	}
	return resp.WithBody(resp.Header("Content-Type"), body.Bytes())
}

func rewritten(resp livery.Response, wrap func(io.Writer) (wrapped io.Writer, finish func() error)) livery.Response {
	return resp.WithStream(func(ctx context.Context, w io.Writer) error {
		w, finish := wrap(w)
		return errors.Join(resp.WriteBody(ctx, w), finish())
	})
}

func answeringEveryPanic(req livery.Request, next livery.Next) (resp livery.Response) {
	defer func() {
		if recover() != nil {
			resp = livery.Empty(500)
		}
	}()
	return next(req)
}

// limited has ten slots, and loses one whenever leaks says so.
func (l *brokenLayer) limited(req livery.Request, next livery.Next, leaks func(livery.Response) bool) (resp livery.Response) {
	if l.inFlight.Add(1) > 10 {
		l.inFlight.Add(-1)
		return livery.Empty(503)
	}
	defer func() {
		if !leaks(resp) {
			l.inFlight.Add(-1)
		}
	}()
	return next(req)
}
