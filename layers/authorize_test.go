package layers_test

import (
	"fmt"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func ExampleAuthorize() {
	ownOnly := layers.Authorize(func(req livery.Request, who layers.Identity) bool { return who.Subject == req.Param("user") })
	service := livery.Stack{layers.Bearer(tokens)}.Then(routed(router.Get("/:user/notes", ok, ownOnly)))
	for _, path := range []string{"/bob/notes", "/ada/notes"} {
		fmt.Println(liverytest.Do(service, get(path).WithHeader("Authorization", "Bearer t-bob")).Status)
	}
	// Output:
	// 200
	// 403
}

func ExampleRequireRole() {
	service := livery.Stack{layers.Bearer(tokens), layers.RequireRole("admin", "owner")}.Then(ok)
	for _, token := range []string{"t-ada", "t-bob"} {
		fmt.Println(liverytest.Do(service, get("/").WithHeader("Authorization", "Bearer "+token)).Status)
	}
	// Output:
	// 200
	// 403
}

func TestRequireScopeNeedsThemAll(t *testing.T) {
	verdicts(t, livery.Stack{layers.Bearer(tokens), layers.RequireScope("read", "write")}, "Authorization", map[string]string{
		"Bearer t-ada": "ada via bearer", "Bearer t-bob": `403 | Bearer error="insufficient_scope", scope="read write"`,
	})
	refuses(t, map[string]func(){
		"RequireRole: roles":   func() { layers.RequireRole() },
		"RequireScope: scopes": func() { layers.RequireScope("read write") },
		"Authorize: allow":     func() { layers.Authorize(nil) },
	})
}

func TestAnyOfSeveralSchemes(t *testing.T) {
	optional := livery.Stack{
		layers.BasicAuthWith(layers.BasicAuthConfig{Users: map[string]string{"eve": "pw"}, Optional: true}),
		layers.BearerWith(layers.BearerConfig{Tokens: tokens, Optional: true}),
	}
	verdicts(t, optional, "Authorization", map[string]string{"": "nobody"})
	verdicts(t, optional.With(layers.RequireIdentity()), "Authorization", map[string]string{
		basic("eve:pw"): "eve via basic", "Bearer t-ada": "ada via bearer",
		"":              `401 | Bearer realm="restricted" + Basic realm="restricted", charset="UTF-8"`,
		basic("eve:no"): `401 | Basic realm="restricted", charset="UTF-8"`,
	})
}

func TestAnIdentityCannotBeChangedFromOutside(t *testing.T) {
	given := layers.Identity{Subject: "ada", Roles: []string{"reader"}}
	req := layers.WithIdentity(get("/"), given)
	given.Roles[0] = "admin"
	read, _ := layers.IdentityOf(req)
	read.Roles[0] = "admin"
	equal(t, "status", through(layers.RequireRole("admin"), ok, req).Status, 403)
}
