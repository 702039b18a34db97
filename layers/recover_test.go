package layers_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleRecover() {
	service := livery.Stack{layers.Recover(zap.NewNop())}.Then(func(livery.Request) livery.Response { panic("a secret") })
	fmt.Println(liverytest.Get(service, "/").Body)
	// Output: {"type":"about:blank","title":"Internal Server Error","status":500}
}

func expectFrame(t *testing.T, line map[string]any, frame string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(line["stack"]), frame) {
		t.Errorf("the logged stack lacks %s:\n%v", frame, line["stack"])
	}
}

func TestRecoverLogsThePanicAndHidesIt(t *testing.T) {
	log := newJournal()
	reply := liverytest.Get(livery.Stack{layers.RequestID(), layers.Recover(log.Logger)}.Then(explode), "/a?key=k")
	if reply.Status != 500 || strings.Contains(reply.Body, "hunter2") {
		t.Errorf("got %+v", reply)
	}
	expectFrame(t, log.expect(t, map[string]any{
		"level": "error", "msg": "panic", "error": "panic: hunter2", "path": "/a", "request_id": reply.Header.Get("X-Request-Id"),
	}), "layers_test.explode")
	refuses(t, map[string]func(){"Recover: log": func() { layers.Recover(nil) }})
}

func TestRecoverLogsFaults(t *testing.T) {
	log := newJournal()
	stack := livery.Stack{layers.Recover(log.Logger)}
	liverytest.Get(stack.Then(func(req livery.Request) livery.Response {
		return livery.Stream(200, "", func(context.Context, io.Writer) error { return explode(req).Err() })
	}), "/")
	expectFrame(t, log.expect(t, map[string]any{"msg": "panic"}), "layers_test.explode")

	liverytest.Get(stack.Then(func(livery.Request) livery.Response { return livery.Empty(42) }), "/")
	log.expect(t, map[string]any{"msg": "fault", "error": "livery: invalid response: status 42 is not from 200 to 599"})
}

func TestAbortPassesRecoverAndTimeoutUnlogged(t *testing.T) {
	log := newJournal()
	s := serve(t, livery.Stack{layers.Recover(log.Logger), layers.Timeout(time.Minute)}.Then(
		livery.FromHTTP(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			must(w.Write(make([]byte, 1024)))
			if r.URL.Path == "/flushed" {
				w.(http.Flusher).Flush()
			}
			panic(http.ErrAbortHandler)
		}))))
	resp := open(t, s, "GET", "/flushed", nil)
	if body, err := io.ReadAll(resp.Body); resp.StatusCode != http.StatusOK || len(body) != 1024 || err == nil {
		t.Errorf("got %d, %d bytes, %v", resp.StatusCode, len(body), err)
	}
	if resp, err := s.Client().Get(s.URL); err == nil {
		_ = resp.Body.Close()
		t.Errorf("an abort before the head was answered with %d", resp.StatusCode)
	}
	equal(t, "lines", log.logs.Len(), 0)
}
