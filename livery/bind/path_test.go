package bind_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/bind"
)

type located struct {
	ID   int    `path:"id"`
	Rest string `path:"rest"`
	Page *int   `path:"page"`
}

func TestPathNamesMatchInAnyLetterCase(t *testing.T) {
	req := get("/").WithRoute("/:ID/*Rest", livery.Param{Name: "ID", Value: "7"}, livery.Param{Name: "Rest"})
	of(bind.Path[located](req)).is(t, located{ID: 7})
	of(bind.Path[located](req.WithParam("id", "8").WithParam("PAGE", "2"))).is(t, located{ID: 8, Page: new(2)})
}

func TestAPathTagWithoutAParameterIsTheProgramsFault(t *testing.T) {
	got := of(bind.All[located](get("/").WithRoute("/notes/:note", livery.Param{Name: "note", Value: "7"})))
	same(t, got.document(t), document{Status: 500})
	if cause := fmt.Sprint(livery.Fail(got.err).Err()); !strings.Contains(cause, "located.ID") || !strings.Contains(cause, "/notes/:note") {
		t.Errorf("got %q; want the field and the route", cause)
	}
}

func TestPathUnderServeMux(t *testing.T) {
	h := bind.Handler(func(_ context.Context, in located) (livery.Response, error) {
		return livery.Text(200, fmt.Sprint(in.ID, "|", in.Rest)), nil
	})
	mux := http.NewServeMux()
	mux.Handle("GET /a/{ID}/{rest...}", h)
	mux.Handle("GET /b/{note}/{rest...}", h)
	serve := func(target string) *httptest.ResponseRecorder {
		w := httptest.NewRecorder()
		mux.ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), "GET", target, nil))
		return w
	}
	same(t, serve("/a/7/x/y").Body.String(), "7|x/y")
	same(t, serve("/a/7/").Body.String(), "7|")
	same(t, serve("/b/7/x").Code, 500)
}
