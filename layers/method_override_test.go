package layers_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func formPost(line, body string) livery.Request {
	return ask(line).WithBodyReader("Application/X-WWW-Form-Urlencoded; charset=UTF-8", -1, strings.NewReader(body))
}

func showMethod(req livery.Request) livery.Response {
	return livery.Text(200, req.Method()+" "+string(must(io.ReadAll(req.Body()))))
}

func ExampleMethodOverride() {
	service := livery.Stack{layers.MethodOverride()}.Then(routed(router.Patch("/x", showMethod)))
	fmt.Println(liverytest.Do(service, formPost("POST /x", "_method=PATCH&n=1")).Body)
	// Output: PATCH _method=PATCH&n=1
}

func TestOnlyPostIsOverriddenAndOnlyToAWrite(t *testing.T) {
	for want, req := range map[string]livery.Request{
		"DELETE n=1&%5Fmethod=delete": formPost("POST /", "n=1&%5Fmethod=delete"),
		"POST _method[]=x":            formPost("POST /", "_method[]=x"),
		"POST _method=GET":            formPost("POST /", "_method=GET"),
		"PUT _method=DELETE":          formPost("PUT /", "_method=DELETE"),
		"GET ":                        ask("GET /x?_method=DELETE", "X-HTTP-Method-Override", "DELETE"),
		"PUT ":                        ask("POST /x?_method=PUT"),
		"PATCH ":                      ask("POST /", "X-HTTP-Method-Override", "PATCH"),
		"POST _method=PUT":            ask("POST /").WithBody("text/plain", []byte("_method=PUT")),
	} {
		equal(t, want, through(layers.MethodOverride(), showMethod, req).Body, want)
	}
	equal(t, "two values", through(layers.MethodOverride(), explode, formPost("POST /", "_method=PUT&_method=DELETE")).Status, 400)
	equal(t, "too large", through(livery.Stack{layers.BodyLimit(5), layers.MethodOverride()}, explode, formPost("POST /", "_method=PUT")).Status, 413)
}

func TestAMultipartFormIsOnlyPeekedAt(t *testing.T) {
	for _, size := range []int{0, 20 << 20} {
		head := "--b\r\nContent-Disposition: form-data; name=_method\r\n\r\nPUT\r\n--b\r\nContent-Disposition: form-data; name=f; filename=f\r\n\r\n"
		file := &io.LimitedReader{R: zeros{}, N: int64(size)}
		req := ask("POST /").WithBodyReader("multipart/form-data; boundary=b", -1, io.MultiReader(strings.NewReader(head), file))
		reply := through(layers.MethodOverride(), func(req livery.Request) livery.Response {
			peeked := size - int(file.N)
			return livery.Text(200, fmt.Sprint(req.Method(), " ", peeked <= 16<<10, " ", must(io.Copy(io.Discard, req.Body()))))
		}, req)
		equal(t, "seen", reply.Body, fmt.Sprint("PUT true ", len(head)+size))
	}
}

func TestAnEmptyOverrideHidesNoOther(t *testing.T) {
	for _, req := range []livery.Request{
		formPost("POST /?_method=", "_method=PUT"),
		formPost("POST /", "_method=PUT").WithHeader("X-HTTP-Method-Override", ""),
		formPost("POST /", "_method=&_method=PUT"), // an empty hidden field, and a button
	} {
		method, _, _ := strings.Cut(through(layers.MethodOverride(), showMethod, req).Body, " ")
		equal(t, req.String(), method, "PUT")
	}
}
