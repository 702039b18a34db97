package router_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func showAction(req livery.Request) livery.Response {
	m, _ := router.Matched(req)
	return livery.Text(200, strings.Join(append(req.HeaderValues("Via"), m.Action, m.Name, req.Param("id")), " "))
}

func ExampleResource() {
	login := livery.LayerFunc(func(livery.Request, livery.Next) livery.Response { return livery.Empty(http.StatusUnauthorized) })
	routes, err := router.New(router.Resource("/notes", router.Controller{
		Stack: livery.Stack{router.Except(login, "index")},
		Index: say("all notes"),
		Show:  say("one note"),
	}))
	if err != nil {
		panic(err)
	}
	fmt.Println(liverytest.Get(routes.Handler(), "/notes").Status, liverytest.Get(routes.Handler(), "/notes/7").Status)
	// Output: 200 401
}

func TestResourceRoutesAndNarrowedLayers(t *testing.T) {
	h := showAction
	notes := router.Resource("/notes", router.Controller{
		Stack: livery.Stack{mark("all"), router.Except(mark("login"), "index", "show"), mark("too"), router.Only(livery.Stack{mark("audit")}, "delete", "pin")},
		Index: h, New: h, Create: h, Show: h, Edit: h, Update: h, Delete: h, Commands: map[string]livery.Handler{"pin": h},
		Nested: []router.Route{router.Resource("/tags", router.Controller{Param: "tag", Show: h}).Named("tags")},
	})
	expect(t, build(t, notes.Named("notes")).Handler(), map[string]string{
		"GET /notes":           "all too index notes.index ",
		"GET /notes/new":       "all login too new notes.new ",
		"POST /notes":          "all login too create notes.create ",
		"GET /notes/7":         "all too show notes.show 7",
		"GET /notes/7/edit":    "all login too edit notes.edit 7",
		"PUT /notes/7":         "all login too update notes.update 7",
		"PATCH /notes/7":       "all login too update notes.update 7",
		"DELETE /notes/7":      "all login too audit delete notes.delete 7",
		"POST /notes/7/pin":    "all login too audit pin notes.pin 7",
		"GET /notes/7/tags/a":  "all login too show notes.tags.show 7",
		"OPTIONS /notes/7 PUT": "204 | DELETE, GET, HEAD, OPTIONS, PATCH, PUT | all",
	})
}

func TestPage(t *testing.T) {
	h := showAction
	expect(t, build(t,
		router.Page("/", router.Controller{Show: h, Commands: map[string]livery.Handler{"like": h}}),
		router.Page("/profile", router.Controller{Show: h, Edit: h, Update: h}),
	).Handler(), map[string]string{
		"GET /": "show  ", "POST /like": "like  ", "GET /profile": "show  ", "GET /profile/edit": "edit  ", "DELETE /profile": "405 | GET, HEAD, OPTIONS, PATCH, PUT",
	})
}

func TestControllerMistakesAreErrorsFromNew(t *testing.T) {
	with := func(layer livery.Layer) router.Route {
		return router.Resource("/n", router.Controller{Stack: livery.Stack{layer}, Index: show, Show: show})
	}
	commands := func(name string, h livery.Handler) router.Route {
		return router.Page("/p", router.Controller{Commands: map[string]livery.Handler{name: h}})
	}
	for want, route := range map[string]router.Route{
		`Resource /n: layer 0 names the action "shwo", but there are only: index, show`: with(router.Only(mark("x"), "shwo")),
		`the action "delete"`:    with(router.Except(mark("x"), "index", "delete")),
		"names no action":        with(router.Only(mark("x"))),
		"layer 0 is nil":         with(router.Only(nil, "show")),
		"belong directly":        router.Get("/", show, router.Only(mark("x"), "show")),
		"it has no action":       router.Resource("/n", router.Controller{}),
		"a page has no Index":    router.Page("/p", router.Controller{Index: show}),
		`cannot be named "a/b"`:  commands("a/b", show),
		`cannot be named "show"`: commands("show", show),
		`Param "a/b"`:            router.Resource("/n", router.Controller{Param: "a/b", Show: show}),
		"the handler is nil":     commands("go", nil),
	} {
		if _, err := router.New(route); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
	hidden := livery.When(func(livery.Request) bool { return true }, router.Only(mark("x"), "show"))
	expect(t, build(t, with(hidden)).Handler(), map[string]string{"GET /n/1": "500"})
}

// comments is a component: routes with a stack of their own, which link to each other.
var comments = router.Scope("/comments", livery.Stack{mark("moderator")},
	router.Get("/:comment", show).Named("show"),
	router.Post("", func(req livery.Request) livery.Response {
		return router.Redirect(req, 303, ".show", router.Params{"comment": "9"})
	}),
)

func TestAComponentKeepsItsGuardAndLinksWhereverItIsPlaced(t *testing.T) {
	r := build(t,
		router.Resource("/notes", router.Controller{Stack: livery.Stack{mark("owner")}, Show: show, Nested: []router.Route{comments.Named("comments")}}).Named("notes"),
		router.Page("/admin", router.Controller{Stack: livery.Stack{mark("admin")}, Show: show}),
		router.Scope("/admin", nil, comments.Named("beside")),
	)
	expect(t, r.Handler(), map[string]string{
		"GET /notes/7/comments/1": "owner moderator /notes/:id/comments/:comment id=7 comment=1",
		"POST /notes/7/comments":  "303 | /notes/7/comments/9 | moderator | owner",
		"GET /admin":              "admin /admin",
		"GET /admin/comments/1":   "moderator /admin/comments/:comment comment=1", // beside the page, so not behind its guard
		"POST /admin/comments":    "303 | /admin/comments/9 | moderator",
	})
	if path, err := r.URL("notes.comments.show", router.Params{"id": "7", "comment": "1"}); path != "/notes/7/comments/1" {
		t.Errorf("got %q, %v", path, err)
	}
}

func TestRelativeNamesWorkInMountsAndTheRoutersOwnAnswers(t *testing.T) {
	toLogin := func(req livery.Request) livery.Response { return router.Redirect(req, 303, ".login", nil) }
	guard := livery.LayerFunc(func(req livery.Request, _ livery.Next) livery.Response { return toLogin(req) })
	expect(t, build(t, router.Scope("/t/:tenant", nil,
		router.Get("/login", show).Named("login"),
		router.Scope("/private", livery.Stack{guard}, router.Get("", show)),
		router.Mount("/files", toLogin),
	).Named("tenant")).Handler(), map[string]string{
		"GET /t/a/private": "303 | /t/a/login", "POST /t/a/private": "303 | /t/a/login", "GET /t/a/files/x": "303 | /t/a/login",
	})
}
