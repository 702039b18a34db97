package layers_test

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleBodyLimit() {
	service := livery.Stack{layers.BodyLimit(4)}.Then(echoBody)
	fmt.Println(liverytest.Do(service, get("/").WithBody("text/plain", []byte("too long"))).Body)
	// Output: {"type":"about:blank","title":"Request Entity Too Large","status":413,"detail":"The request body is over the limit of 4 bytes."}
}

func TestChunkedJSONOverTheLimitIs413(t *testing.T) {
	s := serve(t, livery.Stack{layers.BodyLimit(10), layers.BodyLimit(100)}.Then(livery.Try(func(req livery.Request) (livery.Response, error) {
		var seen strings.Builder
		var value []string
		err := json.NewDecoder(io.TeeReader(req.Body(), &seen)).Decode(&value)
		if seen.Len() > 10 {
			t.Errorf("the handler saw %q", seen.String())
		}
		if err != nil {
			return livery.Response{}, &livery.Problem{Status: 400, Err: err}
		}
		return livery.Empty(200), nil
	})))
	for size, want := range map[int]int{10: 200, 11: 413, 50: 413} {
		chunked := io.MultiReader(strings.NewReader(`["` + strings.Repeat("a", size-4) + `"]`))
		equal(t, fmt.Sprint(size, " bytes"), open(t, s, "POST", "/", chunked).StatusCode, want)
	}
}

func TestDeclaredLengthOverTheLimitIsRefusedUnread(t *testing.T) {
	s := serve(t, livery.Stack{layers.BodyLimit(10)}.Then(explode))
	equal(t, "status", raw(t, s, "POST / HTTP/1.1\r\nHost: h\r\nContent-Length: 11\r\n\r\n").StatusCode, 413)
	refuses(t, map[string]func(){"BodyLimit: limit": func() { layers.BodyLimit(-1) }})
}

func TestBodyLimitCanRaiseTheDefault(t *testing.T) {
	req := get("/").WithBody("", make([]byte, livery.DefaultBodyLimit+1))
	equal(t, "default", liverytest.Do(echoBody, req).Status, 413)
	equal(t, "raised", liverytest.Do(livery.Stack{layers.BodyLimit(9 << 20)}.Then(echoBody), req).Status, 200)
}
