package client_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func notesAPI() *httptest.Server {
	return httptest.NewServer(livery.Handler(func(req livery.Request) livery.Response {
		if req.Path() != "/v1/notes/7" {
			return livery.Empty(http.StatusNotFound)
		}
		return livery.JSON(http.StatusOK, map[string]string{"text": "Buy milk"})
	}))
}

func Example() {
	server := notesAPI()
	defer server.Close()
	api, err := client.New(client.Config{BaseURL: server.URL + "/v1", Stack: client.Recommended()})
	if err != nil {
		panic(err)
	}

	type note struct{ Text string }
	fmt.Println(client.DecodeJSON[note](api.Get(context.Background(), "/notes/7")))

	_, err = api.With(client.CheckStatus()).Delete(context.Background(), "/notes/8")
	if status, ok := errors.AsType[*client.StatusError](err); ok {
		fmt.Println(status.Response)
	}
	// Output:
	// {Buy milk} <nil>
	// 404 Not Found
}

func ExampleProxy() {
	server := notesAPI()
	defer server.Close()
	upstream, err := client.New(client.Config{Stack: client.RecommendedWith(client.RecommendedConfig{Balance: client.Balance(server.URL + "/v1")})})
	if err != nil {
		panic(err)
	}
	fmt.Println(liverytest.Get(client.Proxy(upstream), "/notes/7").Body)
	// Output: {"text":"Buy milk"}
}
