package session_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/router"
)

func TestLogInAndOut(t *testing.T) {
	bothKinds(t, func(t *testing.T, config session.Config) {
		config.MaxAge = time.Hour
		b := newBrowser(config)
		b.do(fill)
		planted := b.copied()
		time.Sleep(59 * time.Minute)
		b.do(func(req livery.Request) {
			logIn(req)
			identity, _ := layers.IdentityFromContext(req.Context())
			equal(t, "identity at once", identity, layers.Identity{Subject: "ada", Via: "session"})
		})
		if strings.Contains(planted.contents(), "ada") {
			t.Error("the cookie from before the login is logged in")
		}
		time.Sleep(59 * time.Minute)
		equal(t, "logged in", b.contents(), "ada [1]")
		b.do(func(req livery.Request) { session.LogIn(req, "bob") })
		equal(t, "another user", b.contents(), "bob []")

		stolen := b.copied()
		b.do(func(req livery.Request) {
			session.LogOut(req)
			note.Put(req, "bye")
			if _, known := layers.IdentityOf(req); known {
				t.Error("the request still has an identity")
			}
		})
		equal(t, "logged out", b.contents(), "[] bye")
		equal(t, "a copy still works", stolen.contents() != "[]", config.Store == nil)
	})
}

func TestIdentifyGivesCurrentRolesAndCanRevoke(t *testing.T) {
	bothKinds(t, func(t *testing.T, config session.Config) {
		var roles []string
		var failure error
		calls := 0
		config.Identify = func(context.Context, string) (layers.Identity, error) {
			calls++
			return layers.Identity{Roles: roles}, failure
		}
		core, logs := observer.New(zap.InfoLevel)
		b := newBrowser(config)
		b.do(logIn)
		b.layer = livery.Stack{layers.AccessLog(zap.New(core)), b.layer}
		admin := func() int {
			return b.send(livery.Stack{layers.RequireIdentity(), layers.RequireRole("admin")}.Then(layers.Health()), get("/")).Status
		}
		equal(t, "without the role", []any{admin(), calls, logs.All()[0].ContextMap()["user"]}, []any{403, 1, "ada"})
		roles = []string{"admin"}
		equal(t, "with it", admin(), 200)
		failure = errors.New("database down")
		equal(t, "in an outage", []any{admin(), b.cookie != ""}, []any{500, true})
		failure = layers.ErrBadCredentials
		equal(t, "revoked", []any{admin(), b.cookie}, []any{401, ""})
	})
}

func TestCredentialsComeBeforeTheCookie(t *testing.T) {
	b := newBrowser(session.Config{Keys: [][]byte{oldKey}})
	b.do(logIn)
	b.layer = livery.Stack{layers.BearerWith(layers.BearerConfig{Tokens: map[string]layers.Identity{"t": {Subject: "robot"}}, Optional: true}), b.layer}
	who := func(req livery.Request) livery.Response {
		identity, _ := layers.IdentityOf(req)
		return livery.Text(200, identity.Subject)
	}
	equal(t, "subjects", b.send(who, get("/")).Body+" "+b.send(who, get("/").WithHeader("Authorization", "Bearer t")).Body, "ada robot")
}

func site(t *testing.T) livery.Handler {
	inner, err := router.New(
		router.Post("/login", func(req livery.Request) livery.Response {
			logIn(req)
			return livery.Redirect(303, session.ReturnTo(req, "/home"))
		}).Named("login"),
		router.Any("/private/*rest", layers.Health(), session.RequireLogin("login")),
		router.Get("/typo", layers.Health(), session.RequireLogin("log-in")),
	)
	if err != nil {
		t.Fatal(err)
	}
	outer, err := router.New(router.Mount("/app", inner.Handler()))
	if err != nil {
		t.Fatal(err)
	}
	return outer.Handler()
}

func TestRequireLoginComesBackAfterwards(t *testing.T) {
	b, h := newBrowser(session.Config{Store: session.NewMemoryStore(0)}), site(t)
	const wanted = "/app/private/a%2Fb?q=a%26b"
	form := get(wanted).WithMethod("POST")
	for want, req := range map[string]livery.Request{
		"303 /app/login":                         form.WithHeader("Referer", "https://evil.example/form"),
		"303 /app/login?return_to=%2Fapp%2Fform": form.WithHeader("Referer", "https://example.com/app/form"),
		"401 ":                                   get(wanted).WithHeader("Accept", "application/json, */*"),
		"500 ":                                   get("/app/typo"),
	} {
		reply := b.send(h, req)
		equal(t, req.String(), fmt.Sprint(reply.Status, " ", reply.Header.Get("Location")), want)
	}
	login := b.send(h, get(wanted).WithHeader("Accept", "text/html")).Header.Get("Location")
	equal(t, "a cookie before logging in", b.cookie, "")
	equal(t, "afterwards", b.send(h, get(login).WithMethod("POST")).Header.Get("Location"), wanted)
	equal(t, "status", b.send(h, get(wanted)).Status, 200)
}

func TestReturnToIsLocalOnly(t *testing.T) {
	for _, target := range []string{
		"", "https://evil.example", "//evil.example", `/\evil.example`, "/\t/evil.example", "javascript:alert(1)", "evil.example", " //evil.example",
		"/a\r\nSet-Cookie: x", "/" + strings.Repeat("a", 3000),
	} {
		equal(t, target, session.ReturnTo(get("/").WithQuery("return_to", target), "/home"), "/home")
	}
}
