package livery_test

import (
	"context"
	"fmt"
	"net/http"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func Example() {
	user := livery.NewKey[string]("user")
	login := livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		name := req.Query("name")
		if name == "" {
			return livery.Fail(livery.NewProblem(http.StatusUnauthorized, "Say who you are."))
		}
		return next(user.Set(req, name))
	})
	noStore := livery.After(func(resp livery.Response) livery.Response {
		return resp.WithHeader("Cache-Control", "no-store")
	})
	service := livery.Stack{noStore, login}.Then(func(req livery.Request) livery.Response {
		name, _ := user.Get(req)
		return livery.Text(http.StatusOK, "Hello, "+name)
	})

	for _, target := range []string{"/?name=Ada", "/"} {
		reply := liverytest.Get(service, target)
		fmt.Println(reply.Status, reply.Header.Get("Cache-Control"), reply.Body)
	}
	// Output:
	// 200 no-store Hello, Ada
	// 401 no-store {"type":"about:blank","title":"Unauthorized","status":401,"detail":"Say who you are."}
}

func ExampleEvents() {
	resp := livery.Events(func(_ context.Context, send func(livery.Event) error) error {
		return send(livery.Event{Name: "note", Data: "two\nlines"})
	})
	fmt.Print(liverytest.Send(resp).Body)
	// Output:
	// event: note
	// data: two
	// data: lines
}

func ExampleRequest_OnDone() {
	liverytest.Get(func(req livery.Request) livery.Response {
		req.OnDone(func(outcome livery.Outcome) { fmt.Println(outcome.Status, outcome.Bytes) })
		return livery.Text(http.StatusOK, "hello")
	}, "/")
	// Output: 200 5
}
