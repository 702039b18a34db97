package liverytest

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/livery/livery/livery"
)

const (
	probeTag      = `"liverytest"`
	probeModified = "Mon, 02 Jan 2006 15:04:05 GMT"
	htmlText      = "text/html; charset=utf-8"
	jsonText      = "application/json"
	plainText     = "text/plain; charset=utf-8"
)

func closesWhatItDrops(t *trial) {
	dropsByStatus(t)
	dropsByRequest(t)
	dropsWhenLate(t)
}

// dropsByStatus tempts a layer to replace a response, or to call next again.
func dropsByStatus(t *trial) {
	for _, status := range []int{200, 201, 204, 301, 302, 304, 307, 400, 401, 403, 404, 405, 429, 500, 502, 503, 504} {
		t.scene = fmt.Sprintf("a next that answers %d, and 200 if it is called again", status)
		t.wantClosed(&probe{}, func(call int) livery.Response { return failingUntil(call, 1, status) })
	}
	for _, status := range []int{302, 503} {
		t.scene = fmt.Sprintf("a next that answers %d three times", status)
		t.wantClosed(&probe{}, func(call int) livery.Response { return failingUntil(call, 3, status) })
	}
	t.scene = "a next that answers 503, and fails if it is called again"
	t.wantClosed(&probe{}, func(call int) livery.Response {
		if call == 2 {
			return livery.Fail(io.ErrUnexpectedEOF)
		}
		return failingUntil(call, 1, http.StatusServiceUnavailable)
	})
}

func dropsByRequest(t *trial) {
	for _, contentType := range []string{plainText, htmlText, jsonText} {
		answer := func(int) livery.Response { return closable(http.StatusOK).WithHeader("Content-Type", contentType) }
		for _, header := range []http.Header{nil, {"Accept-Encoding": {"gzip"}}} {
			detail := "of " + contentType
			if header != nil {
				detail += " that accepts gzip"
			}
			t.scene = "a GET " + detail
			t.wantClosed(&probe{header: header}, answer)
			t.scene = "a HEAD " + detail
			t.wantClosed(&probe{header: header, method: http.MethodHead}, answer)
			t.scene = "a GET " + detail + ", whose response a layer further out closes"
			t.wantClosed(&probe{header: header, dropped: true}, answer)
		}
	}
	for _, field := range [][2]string{
		{"If-None-Match", probeTag}, {"If-Modified-Since", probeModified}, {"If-Match", `"other"`}, {"Range", "bytes=0-3"},
	} {
		t.scene = "a GET that has " + field[0]
		t.wantClosed(&probe{header: http.Header{field[0]: {field[1]}}}, func(int) livery.Response { return closable(http.StatusOK) })
	}
	t.scene = "a POST"
	t.wantClosed(&probe{method: http.MethodPost}, func(int) livery.Response { return closable(http.StatusOK) })
	t.scene = "a browser's GET that next answers with 404"
	t.wantClosed(&probe{header: http.Header{"Accept": {"text/html"}}}, func(int) livery.Response { return closable(http.StatusNotFound) })
}

// dropsWhenLate has next answer after the layer has, if that does not wait for it.
func dropsWhenLate(t *trial) {
	first, all, cancelled := &probe{}, &probe{}, &probe{}
	t.scene = "a next whose first call is slow"
	t.wantClosed(first, func(call int) livery.Response {
		if call == 1 {
			t.pause(t.Slow, first.returned)
		}
		return closable(http.StatusOK)
	})
	t.scene = "a next that is slow to answer 503"
	t.wantClosed(all, func(call int) livery.Response {
		if call <= 2 {
			t.pause(t.Slow, all.returned)
		}
		return failingUntil(call, 2, http.StatusServiceUnavailable)
	})
	t.scene = "a next that answers after the context was cancelled"
	t.wantClosed(cancelled, func(int) livery.Response {
		cancelled.cancel()
		t.pause(moment, cancelled.returned)
		return closable(http.StatusOK)
	})
	t.scene = "a context that was cancelled beforehand"
	t.wantClosed(&probe{cancelled: true}, func(int) livery.Response { return closable(http.StatusOK) })
}

// wantClosed keeps the exchange from ending until every stream from next has.
func (t *trial) wantClosed(p *probe, answer func(call int) livery.Response) {
	var open atomic.Int32
	p.next = func(_ livery.Request, call int) livery.Response {
		resp := answer(call)
		open.Add(1)
		resp.OnBodyEnd(func(error) { open.Add(-1) })
		return resp
	}
	judged := make(chan struct{})
	p.beforeEnd = func() { t.hold(judged) }
	t.awaitSent(t.start(t.newLayer(), p))
	if !t.eventually(func() bool { return p.nextIsIdle() && open.Load() == 0 }) {
		t.failf("%d of the %d responses from next stayed open; call Close on each one that you do not return, even if it comes late, and change a body with resp.WithStream, which closes the old one",
			open.Load(), p.calls.Load())
	}
	close(judged)
	t.finish(p)
}

func failingUntil(call, last, status int) livery.Response {
	if call > last {
		status = http.StatusOK
	}
	return closable(status)
}

// closable returns a stream with the headers that layers act on.
func closable(status int) livery.Response {
	resp := livery.Stream(status, plainText, func(_ context.Context, w io.Writer) error {
		// Valid as text, HTML and JSON, and long enough to compress.
		_, err := io.WriteString(w, `{"text":"`+strings.Repeat("stream ", 300)+`"}`)
		return err
	}).WithHeader("Etag", probeTag).WithHeader("Last-Modified", probeModified)
	if status/100 == 3 && status != http.StatusNotModified {
		return resp.WithHeader("Location", "/elsewhere")
	}
	return resp
}
