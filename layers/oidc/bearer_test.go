package oidc_test

import (
	"errors"
	"fmt"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/oidc"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestChallengesAndAuthorizationAreThoseOfAnyBearer(t *testing.T) {
	i, _ := onLoopback(t, httptest.NewTLSServer)
	service := i.service(t, config{Realm: "notes", RolesClaim: []string{"roles"}}, layers.RequireScope("write"), layers.RequireRole("admin"))
	summary := func(reply liverytest.Reply) string {
		return fmt.Sprint(reply.Status, " ", reply.Header.Get("WWW-Authenticate"))
	}
	equal(t, "no token", summary(liverytest.Get(service, "/")), `401 Bearer realm="notes"`)
	equal(t, "bad token", summary(send(t, service, "junk")), `401 Bearer realm="notes", error="invalid_token"`)
	equal(t, "no role", summary(send(t, service, i.token(object{"scope": "write"}))), "403 ")
	equal(t, "both", summary(send(t, service, i.token(object{"scope": "write", "roles": "admin"}))), "200 ")
	if got := summary(send(t, service, i.token(nil))); !strings.HasPrefix(got, "403 Bearer") || !strings.Contains(got, "insufficient_scope") {
		t.Errorf("no scope: got %s", got)
	}
}

func TestOptionalPassesNoTokenButNotABadOne(t *testing.T) {
	i, _ := onLoopback(t, httptest.NewServer)
	var err error
	service := i.service(t, config{Optional: true}, livery.Before(func(req livery.Request) livery.Request {
		_, err = oidc.Claims[object](req)
		return req
	}))
	expect(t, service, i.token(nil), "")
	equal(t, "has claims", err == nil, true)
	equal(t, "anonymous", liverytest.Get(service, "/").Body, " [] []")
	equal(t, "is ErrNoToken", errors.Is(err, oidc.ErrNoToken), true)
	expect(t, service, "junk", "not a JWT")
}

func TestClaimsAreTypedAndEachReadersOwn(t *testing.T) {
	type profile struct {
		Tenant int64    `json:"tenant"`
		Teams  []string `json:"teams"`
	}
	want := profile{Tenant: 1<<53 + 1, Teams: []string{"core"}}
	i, _ := onLoopback(t, httptest.NewServer)
	service := i.service(t, config{}, livery.Before(func(req livery.Request) livery.Request {
		must(oidc.Claims[profile](req)).Teams[0] = "changed"
		equal(t, "from the request", must(oidc.Claims[profile](req)), want)
		equal(t, "from the context", must(oidc.ClaimsFromContext[profile](req.Context())), want)
		_, err := oidc.Claims[struct{ Tenant bool }](req)
		mentions(t, err, "decoding claims")
		return req
	}))
	expect(t, service, i.token(object{"tenant": want.Tenant, "teams": want.Teams}), "")
}

func TestScopesAndRoles(t *testing.T) {
	i, _ := onLoopback(t, httptest.NewServer)
	nested := []string{"realm_access", "roles"}
	for _, c := range []struct {
		path         []string
		claims       object
		want, reason string
	}{
		{claims: object{"scope": " a  b"}, want: `["a" "b"] []`},
		{claims: object{"scope": []string{"a", "b"}}, want: `["a" "b"] []`},
		{claims: object{"scp": "a b"}, want: `["a" "b"] []`},
		{claims: object{"scp": []string{"a", ""}}, want: `["a"] []`},
		{claims: object{"scope": "", "scp": "b"}, want: `[] []`},
		{claims: object{"Scope": "a", "roles": "admin"}, want: `[] []`},
		{claims: object{"scope": 7}, reason: "its scopes"},
		{claims: object{"scp": []any{"a", 7}}, reason: "its scopes"},
		{path: []string{"group"}, claims: object{"group": "not admin"}, want: `[] ["not admin"]`},
		{path: []string{"https://a.example/roles"}, claims: object{"https://a.example/roles": []string{"x"}}, want: `[] ["x"]`},
		{path: nested, claims: object{"realm_access": object{"roles": []string{"x", "y"}}}, want: `[] ["x" "y"]`},
		{path: nested, claims: object{"realm_access": object{"roles": nil}}, want: `[] []`},
		{path: nested, claims: object{"roles": "x"}, want: `[] []`},
		{path: nested, claims: object{"realm_access": "x"}, reason: "RolesClaim"},
		{path: nested, claims: object{"realm_access": object{"roles": object{}}}, reason: "RolesClaim"},
	} {
		service := i.service(t, config{RolesClaim: c.path})
		if expect(t, service, i.token(c.claims), c.reason); c.reason == "" {
			equal(t, fmt.Sprint(c.claims), send(t, service, i.token(c.claims)).Body, "ada "+c.want)
		}
	}
}

func TestLogsHaveTheSubjectAndNothingElseOfAToken(t *testing.T) {
	const secret = "s3cret"
	core, logs := observer.New(zap.DebugLevel)
	log := zap.New(core)
	i, server := onLoopback(t, httptest.NewServer)
	service := livery.Stack{layers.AccessLog(log)}.Then(i.service(t, config{Logger: log}))
	server.Close()
	tokens := []string{
		i.token(object{"email": secret}), secret, i.token(object{"iss": secret}), i.token(object{"aud": secret}),
		i.token(object{"exp": secret}), i.tokenBy(newKey(secret)), i.key.sign(i.claims(nil), map[jose.HeaderKey]any{"alg": secret}),
	}
	for _, token := range tokens {
		reply := send(t, service, token)
		seen := fmt.Sprint(reply, reply.Err)
		for _, entry := range logs.All() {
			seen += fmt.Sprint(entry.Message, entry.ContextMap())
		}
		for _, part := range append(strings.Split(token, "."), secret) {
			if strings.Contains(seen, part) {
				t.Errorf("%q is in %s", part, seen)
			}
		}
	}
	equal(t, "user", logs.All()[0].ContextMap()["user"], any("ada"))
	equal(t, "lines, with one for the outage", logs.Len(), len(tokens)+1)
}
