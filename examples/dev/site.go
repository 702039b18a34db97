package main

import (
	"context"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"net/http"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
)

type site struct {
	files  fs.FS
	quotes *client.Client
	log    *zap.Logger
}

// home reads its files each time, so that a refresh shows an edit.
func (s site) home(livery.Request) (livery.Response, error) {
	greeting, err := fs.ReadFile(s.files, "greeting.txt")
	if err != nil {
		return livery.Response{}, err
	}
	layout, err := template.ParseFS(s.files, "home.html")
	if err != nil {
		return livery.Response{}, err
	}
	var page strings.Builder
	err = layout.Execute(&page, string(greeting))
	return livery.HTML(http.StatusOK, page.String()), err
}

func (s site) style(req livery.Request) livery.Response {
	return livery.File(req, s.files, "style.css")
}

func (s site) quote(req livery.Request) livery.Response {
	log := s.log.With(zap.String("request_id", req.ID()))
	log.Debug("asking for a quote", zap.String("topic", req.Param("topic")))
	resp, err := s.quotes.Get(req.Context(), "/quote")
	if err != nil {
		return livery.Fail(err)
	}
	quote, _ := resp.Bytes() // Get has read it all.
	return livery.Text(resp.Status(), string(quote))
}

func countdown(livery.Request) livery.Response {
	return livery.Stream(http.StatusOK, "text/plain", func(ctx context.Context, w io.Writer) error {
		for n := 3; n > 0; n-- {
			if _, err := fmt.Fprintln(w, n); err != nil {
				return err
			}
			select {
			case <-time.After(100 * time.Millisecond):
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return nil
	})
}

func slow(livery.Request) livery.Response {
	time.Sleep(200 * time.Millisecond)
	return livery.Text(http.StatusOK, "Too late.")
}

func broken(livery.Request) livery.Response { panic("this handler is broken on purpose") }

func report(livery.Request) livery.Response { return livery.Text(http.StatusOK, "All is well.") }
