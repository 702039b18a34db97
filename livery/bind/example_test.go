package bind_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/bind"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func ExampleHandler() {
	type input struct {
		Book int    `path:"book"`
		Text string `json:"text"`
	}
	add := func(_ context.Context, in input) (string, error) {
		return fmt.Sprintf("%s, in book %d", in.Text, in.Book), nil
	}
	routes, err := router.New(router.Post("/books/:book/notes", bind.Handler(add)))
	if err != nil {
		panic(err)
	}

	req := livery.NewRequest(context.Background(), http.MethodPost, "/books/7/notes")
	fmt.Println(liverytest.Do(routes.Handler(), req.WithBody("application/json", []byte(`{"text":"Milk","book":8}`))).Body)
	fmt.Println(liverytest.Do(routes.Handler(), req.WithBody("application/x-www-form-urlencoded", []byte("text=Tea"))).Body)
	// Output:
	// "Milk, in book 7"
	// "Tea, in book 7"
}

func ExampleJSON() {
	type order struct {
		Items []struct {
			Count int `json:"count"`
		} `json:"items"`
	}
	req := livery.NewRequest(context.Background(), http.MethodPost, "/orders").
		WithBody("application/json", []byte(`{"items":[{"count":1},{"count":1.5}]}`))

	_, err := bind.JSON[order](req)
	if problem, ok := errors.AsType[*livery.Problem](err); ok {
		fmt.Printf("%d %+v\n", problem.Status, problem.Extensions["errors"])
	}
	// Output: 422 [{Field:items[1].count In:body Detail:must be a whole number}]
}

func ExampleQuery() {
	type search struct {
		Tags  []string  `query:"tag"`
		Since time.Time `query:"since"`
		Limit *int      `query:"limit"`
	}
	req := livery.NewRequest(context.Background(), http.MethodGet, "/notes?tag=a&tag=b&since=2030-W02&limit=")

	in, err := bind.Query[search](req)
	fmt.Println(in.Tags, in.Since.Format(time.DateOnly), in.Limit, err)
	// Output: [a b] 2030-01-07 <nil> <nil>
}

func ExampleInvalid() {
	fmt.Println(bind.Invalid("text", "is required"))
	// Output: 422 Unprocessable Entity: The field "text" is required.
}

func ExampleParts() {
	measure := livery.Try(func(req livery.Request) (livery.Response, error) {
		sizes := map[string]int64{}
		for part, err := range bind.Parts(req) {
			if err == nil {
				sizes[part.FileName], err = io.Copy(io.Discard, part)
			}
			if err != nil {
				return livery.Response{}, err
			}
		}
		return livery.JSON(http.StatusOK, sizes), nil
	})

	body := "--b\r\nContent-Disposition: form-data; name=\"scan\"; filename=\"list.txt\"\r\n\r\nmilk\r\n--b--\r\n"
	req := livery.NewRequest(context.Background(), http.MethodPost, "/").WithBody("multipart/form-data; boundary=b", []byte(body))
	fmt.Println(liverytest.Do(measure, req).Body)
	// Output: {"list.txt":4}
}
