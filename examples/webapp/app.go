package main

import (
	"crypto/rand"
	"embed"
	"io/fs"
	"net/http"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/router"
)

//go:embed static templates
var files embed.FS

const bodyLimit = 16 << 10

// newApp puts the API beside the site, not within it: the site's stack refuses
// posts from other origins, which are what the API is for.
func newApp(log *zap.Logger, users accounts, token string, origins []string) (livery.Handler, error) {
	notes := newBoard()
	pages, err := newSite(log, users, notes)
	if err != nil {
		return nil, err
	}
	api, err := newAPI(log, notes, token, origins)
	if err != nil {
		return nil, err
	}
	routes, err := router.New(router.Mount("/api", api), router.Mount("/", pages))
	if err != nil {
		return nil, err
	}
	return routes.Handler(), routes.Check(nil)
}

// A site is what the pages share.
type site struct {
	*views
	users accounts
	notes *board
}

func newSite(log *zap.Logger, users accounts, notes *board) (livery.Handler, error) {
	static, err := fs.Sub(files, "static")
	if err != nil {
		return nil, err
	}
	s := &site{users: users, notes: notes}
	routes, err := s.routes(static)
	if err != nil {
		return nil, err
	}
	if s.views, err = newViews(routes); err != nil {
		return nil, err
	}

	// A new key ends the sessions of the last run, whose notes are gone too.
	key := make([]byte, 32)
	rand.Read(key)
	service := layers.BrowserStackWith(layers.StackConfig{
		Logger:    log,
		BodyLimit: bodyLimit,
		Around: livery.Stack{
			layers.LocaleWith(layers.LocaleConfig{Tags: locales, Remember: 365 * 24 * time.Hour}),
			// Insecure, as this program serves plain HTTP. Leave it out with TLS.
			session.New(session.Config{Keys: [][]byte{key}, Identify: users.identify, Insecure: true}),
			layers.ErrorPages(s.errorPage),
		},
	})
	return service.Then(routes.Handler()), routes.Check(service)
}

var (
	requireLogin = session.RequireLogin("login.show")
	adminsOnly   = livery.Stack{requireLogin, layers.RequireRole(adminRole)}
)

func (s *site) routes(static fs.FS) (*router.Router, error) {
	slowGuessing := layers.RateLimit(layers.RateLimitConfig{Limit: 10, Per: time.Minute})
	return router.New(
		router.Get("/", func(req livery.Request) livery.Response {
			return router.Redirect(req, http.StatusFound, "notes.index", nil)
		}),
		router.Mount("/static", layers.Static(static), layers.CacheControl(layers.CacheControlConfig{})),

		router.Page("/login", router.Controller{
			Stack:  livery.Stack{livery.Needs(session.StateKey()), router.Only(slowGuessing, "create")},
			Show:   s.loginForm,
			Create: s.logIn,
			Delete: logOut,
		}).Named("login"),

		router.Resource("/notes", router.Controller{
			Stack: livery.Stack{
				router.Except(requireLogin, "index", "show"),
				router.Except(loadNote(s.notes), "index", "create"),
				router.Except(authorOnly(), "index", "show", "create"),
			},
			Index:  s.listNotes,
			Create: s.createNote,
			Show:   s.showNote,
			Edit:   s.editNote,
			Update: s.updateNote,
			Delete: s.deleteNote("notes.index"),
		}).Named("notes"),

		router.Scope("/admin", adminsOnly,
			router.Get("", s.moderate).Named("home"),
			router.Resource("/notes", router.Controller{
				Stack:    livery.Stack{loadNote(s.notes)},
				Delete:   s.deleteNote("admin.home"),
				Commands: map[string]livery.Handler{"pin": s.pinNote(true), "unpin": s.pinNote(false)},
			}).Named("notes"),
		).Named("admin"),
	)
}
