package main

import (
	"fmt"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
)

// flakyQuotes stands in for another team's service. Of every three calls it
// refuses one, hangs on one and answers one.
func flakyQuotes() livery.Handler {
	var calls atomic.Int64
	return func(req livery.Request) livery.Response {
		call := calls.Add(1)
		switch call % 3 {
		case 1:
			return livery.Empty(http.StatusServiceUnavailable)
		case 2:
			<-req.Context().Done()
			return livery.Fail(req.Context().Err())
		}
		return livery.Text(http.StatusOK, "The third try is the charm.\n").WithHeader("X-Upstream-Calls", strconv.FormatInt(call, 10))
	}
}

func newQuoteClient(url string) (*client.Client, error) {
	quotes, err := client.New(client.Config{BaseURL: url, Stack: client.Stack{
		client.Timeout(4 * time.Second), // the whole call
		client.Retry(client.RetryConfig{Attempts: 8, BaseDelay: 10 * time.Millisecond, MaxDelay: 100 * time.Millisecond}),
		client.Timeout(250 * time.Millisecond), // each try
	}})
	if err != nil {
		return nil, err
	}
	return quotes, quotes.Check()
}

func quoteFrom(quotes *client.Client) func(livery.Request) (livery.Response, error) {
	return func(req livery.Request) (livery.Response, error) {
		resp, err := quotes.Get(req.Context(), "/")
		if err == nil && resp.Status() != http.StatusOK {
			err = &livery.Problem{Status: http.StatusBadGateway, Err: fmt.Errorf("the quote service answered %v", resp)}
		}
		return resp, err
	}
}
