package main

import (
	"net/http"

	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/bind"
	"github.com/livery/livery/router"
)

type credentials struct {
	Name     string `form:"name"`
	Password string `form:"password"`
}

func (s *site) loginForm(req livery.Request) livery.Response {
	return s.render(req, http.StatusOK, "login", view{})
}

func (s *site) logIn(req livery.Request) livery.Response {
	given, err := bind.Form[credentials](req)
	if err != nil {
		return livery.Fail(err)
	}
	if !s.users.verify(given.Name, given.Password) {
		return s.render(req, http.StatusUnprocessableEntity, "login", view{Typed: given.Name, Mistake: "login.wrong"})
	}
	session.LogIn(req, given.Name)
	session.Flash(req, "notice", "flash.loggedIn")
	return livery.Redirect(http.StatusSeeOther, session.ReturnTo(req, "/"))
}

func logOut(req livery.Request) livery.Response {
	session.LogOut(req)
	return done(req, "flash.loggedOut", "notes.index")
}

// done ends a form's post: it leads to the named route, which shows the phrase once.
func done(req livery.Request, phrase, route string) livery.Response {
	session.Flash(req, "notice", phrase)
	return router.Redirect(req, http.StatusSeeOther, route, nil)
}
