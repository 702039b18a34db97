package layers_test

import (
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleETag() {
	service := livery.Stack{layers.ETag()}.Then(ok)
	tag := liverytest.Get(service, "/").Header.Get("ETag")
	fmt.Println(liverytest.Do(service, get("/").WithHeader("If-None-Match", tag)).Status)
	// Output: 304
}

func TestWhatGetsATag(t *testing.T) {
	tagOf := func(layer livery.Layer, h livery.Handler, line string) string {
		return through(layer, h, ask(line)).Header.Get("ETag")
	}
	plain, buffering := layers.ETag(), layers.ETagWith(layers.ETagConfig{BufferBytes: 2})
	tag := tagOf(plain, ok, "GET /")
	if !regexp.MustCompile(`^"[\w-]{20}"$`).MatchString(tag) || tagOf(plain, answer(livery.Text(200, "other")), "GET /") == tag {
		t.Errorf("tag %q", tag)
	}
	equal(t, "the same", []string{tagOf(plain, ok, "HEAD /"), tagOf(buffering, streamOf("", "ok"), "GET /")}, []string{tag, tag})
	equal(t, "none", strings.Join([]string{
		tagOf(plain, ok, "POST /"), tagOf(plain, answer(livery.Text(404, "ok")), "GET /"), tagOf(plain, streamOf("", "ok"), "GET /"),
		tagOf(plain, answer(livery.Text(200, "ok").WithHeader("Cache-Control", "no-store")), "GET /"),
		tagOf(buffering, streamOf("text/event-stream", "ok"), "GET /"), tagOf(buffering, streamOf("", "long"), "GET /"),
	}, ""), "")
	equal(t, "a stream too long to tag", through(buffering, streamOf("", "long"), get("/")).Body, "long")
	equal(t, "a stream that fails", through(buffering, answer(livery.Reader(200, "", iotest.ErrReader(io.ErrClosedPipe))), get("/")).Status, 500)
}

func TestConditions(t *testing.T) {
	const tag, earlier, modified = `"a,b\"`, "Wed, 01 Jan 2020 00:00:00 GMT", "Thu, 02 Jan 2020 00:00:00 GMT"
	for _, c := range []struct {
		header []string
		want   int
	}{
		{[]string{"If-None-Match", `"x", W/` + tag}, 304},
		{[]string{"If-None-Match", `"x"`, "If-None-Match", tag}, 304},
		{[]string{"If-None-Match", "*"}, 304},
		{[]string{"If-None-Match", `"a", "b\", a,b\`}, 200},
		{[]string{"If-None-Match", `"x"`, "If-Modified-Since", modified}, 200},
		{[]string{"If-Modified-Since", modified}, 304},
		{[]string{"If-Modified-Since", earlier}, 200},
		{[]string{"If-Modified-Since", "yesterday"}, 200},
		{[]string{"If-Match", tag, "If-Unmodified-Since", earlier}, 200},
		{[]string{"If-Match", "W/" + tag}, 412},
		{[]string{"If-Match", `"x"`, "If-None-Match", tag}, 412},
		{[]string{"If-Unmodified-Since", earlier}, 412},
	} {
		body := &closeCounter{Reader: strings.NewReader("ok")}
		resp := livery.Reader(200, "text/x", body).WithHeader("ETag", tag).WithHeader("Last-Modified", modified).WithHeader("Cache-Control", "no-cache")
		reply := through(layers.ETag(), answer(resp), ask("GET /", c.header...))
		equal(t, fmt.Sprint(c.header), []int{reply.Status, int(body.closed.Load())}, []int{c.want, 1})
		if c.want == 304 {
			equal(t, "the 304", reply.Header, http.Header{"Etag": {tag}, "Last-Modified": {modified}, "Cache-Control": {"no-cache"}})
		}
	}
}

func TestAWriteIsCheckedBeforeItsHandler(t *testing.T) {
	layer := layers.ETagWith(layers.ETagConfig{Current: func(req livery.Request) (string, error) {
		return map[string]string{"/there": `"v1"`}[req.Path()], map[string]error{"/broken": io.EOF}[req.Path()]
	}})
	for _, c := range []struct {
		path, name, value string
		want              int
	}{
		{"/there", "If-Match", `"v1"`, 200}, {"/there", "If-Match", `W/"v1"`, 200}, {"/there", "If-Match", `"v0"`, 412}, {"/there", "If-None-Match", "*", 412},
		{"/new", "If-None-Match", "*", 200}, {"/new", "If-Match", "*", 412}, {"/broken", "If-Match", "*", 500}, {"/broken", "Other", "", 200},
	} {
		ran := false
		reply := through(layer, func(req livery.Request) livery.Response { ran = true; return ok(req) }, ask("PUT "+c.path, c.name, c.value))
		equal(t, fmt.Sprint(c), []any{reply.Status, ran}, []any{c.want, c.want == 200})
	}
}

func FuzzEntityTags(f *testing.F) {
	for _, seed := range []string{`"a", W/"v1"`, `W/`, `"v1`, `*, "b"`} {
		f.Add(seed)
	}
	h := livery.Stack{layers.ETag()}.Then(answer(livery.Text(200, "ok").WithHeader("ETag", `"v1"`)))
	f.Fuzz(func(t *testing.T, list string) {
		if liverytest.Do(h, ask("GET /", "If-None-Match", list)).Status == 304 && !strings.Contains(list, `"v1"`) && strings.Trim(list, " \t") != "*" {
			t.Errorf("%q matched", list)
		}
		other := `"` + strings.ReplaceAll(list, `"`, "") + `"`
		equal(t, "after another tag", liverytest.Do(h, ask("GET /", "If-None-Match", other+`, "v1"`)).Status, 304)
	})
}
