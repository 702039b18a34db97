package main

import (
	"fmt"
	"html/template"
	"slices"
	"strconv"
	"strings"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/router"
)

// A view is what a template sees.
type view struct {
	Notes []note
	Note  note
	// Typed is the content of the form's field, and Mistake the phrase that says
	// what is wrong with it.
	Typed, Mistake string
	// Status is that of an error page, and Reason the phrase that explains it.
	Status  int
	Reason  string
	Flashes []session.Message

	req livery.Request
}

func (v view) Locale() string    { return layers.LocaleOf(v.req) }
func (v view) RequestID() string { return v.req.ID() }

// T returns a phrase in the request's language.
func (v view) T(phrase string) (string, error) { return translate(v.Locale(), phrase) }

// User returns "" for a visitor.
func (v view) User() string {
	user, _ := layers.IdentityOf(v.req)
	return user.Subject
}

func (v view) IsAdmin() bool {
	user, _ := layers.IdentityOf(v.req)
	return slices.Contains(user.Roles, adminRole)
}

// About returns the view with n as its note, for the template that shows one.
func (v view) About(n note) view {
	v.Note = n
	return v
}

// In returns a link to this page in another language. It keeps the query, which on
// the login page says where to return to.
func (v view) In(locale string) string {
	return "?" + v.req.WithQuery("locale", locale).RawQuery()
}

// views are the pages by name, each with its own copy of the layout.
type views struct{ pages map[string]*template.Template }

// newViews takes the router because an error page is made outside it, where
// router.URL cannot find it from the request.
func newViews(routes *router.Router) (*views, error) {
	functions := template.FuncMap{
		"url":     func(name string) (string, error) { return routes.URL(name, nil) },
		"noteURL": func(name string, n note) (string, error) { return routes.URL(name, router.Params{"id": n.ID}) },
		"locales": func() []string { return locales },
		"maxText": func() int { return maxText },
	}
	v := &views{pages: map[string]*template.Template{}}
	for _, name := range []string{"admin", "board", "edit", "error", "login", "note"} {
		page, err := template.New("layout.html").Funcs(functions).
			ParseFS(files, "templates/layout.html", "templates/parts.html", "templates/"+name+".html")
		if err != nil {
			return nil, err
		}
		v.pages[name] = page
	}
	return v, nil
}

// render answers with a page, and shows the waiting flashes on it.
func (v *views) render(req livery.Request, status int, page string, data view) livery.Response {
	data.Flashes = session.Flashes(req)
	return v.execute(req, status, page, data)
}

// errorPage leaves the flashes for a page that the user meant to see.
func (v *views) errorPage(req livery.Request, problem livery.Problem) livery.Response {
	reason := "error." + strconv.Itoa(problem.Status)
	if _, known := phrases[reason]; !known {
		reason = fmt.Sprintf("error.%dxx", problem.Status/100)
	}
	return v.execute(req, problem.Status, "error", view{Status: problem.Status, Reason: reason})
}

// execute makes the whole page first, so that a template that fails is a 500 and
// not half a page.
func (v *views) execute(req livery.Request, status int, page string, data view) livery.Response {
	data.req = req
	var html strings.Builder
	if err := v.pages[page].Execute(&html, data); err != nil {
		return livery.Fail(err)
	}
	return livery.HTML(status, html.String())
}
