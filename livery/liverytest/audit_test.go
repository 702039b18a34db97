package liverytest_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func ExampleAudit() {
	staff := layers.Bearer(map[string]layers.Identity{"token": {Subject: "staff"}})
	page := func(livery.Request) livery.Response { return livery.Empty(http.StatusOK) }
	routes, _ := router.New(
		router.Get("/admin/login", page),
		router.Scope("/admin", livery.Stack{staff}, router.Get("/users", page)),
		router.Post("/admin/export", page),
		router.Get("/:section/reports", page),
	)
	fmt.Println(liverytest.Audit(liverytest.AuditConfig{Routes: routes, Prefix: "/admin", Guard: staff, Except: []string{"GET /admin/login"}}))
	// Output:
	// liverytest.Audit: these routes under /admin lack the guard Bearer, or have it only under a When:
	// 	POST /admin/export
	// 	GET /:section/reports
}

func neverRun(livery.Request) livery.Response { panic("the audit ran a handler") }

//go:noinline
func keyGuard(key string) livery.LayerFunc {
	return func(livery.Request, livery.Next) livery.Response { panic("the audit ran the guard for " + key) }
}

// A valueGuard cannot be compared with ==.
type valueGuard struct {
	check livery.Layer
	names [1][]string
	users map[string]bool
}

func (g valueGuard) Call(req livery.Request, next livery.Next) livery.Response {
	return g.check.Call(req, next)
}

// A sometimesGuard has the method that a described layer has, and may not run its layer.
type sometimesGuard struct{ livery.Layer }

func (g sometimesGuard) Unwrap() livery.Layer { return g.Layer }

func audit(t *testing.T, config liverytest.AuditConfig, routes ...router.Route) string {
	t.Helper()
	var err error
	if config.Routes, err = router.New(routes...); err != nil {
		t.Fatal(err)
	}
	if err := liverytest.Audit(config); err != nil {
		return err.Error()
	}
	return ""
}

// uncoveredIn returns the routes that a report lists.
func uncoveredIn(report string) (routes []string) {
	for line := range strings.SplitSeq(report, "\n") {
		if route, ok := strings.CutPrefix(line, "\t"); ok {
			routes = append(routes, route)
		}
	}
	return routes
}

func TestAuditWantsTheVeryGuard(t *testing.T) {
	bearer := func(token string) livery.Layer {
		return layers.Bearer(map[string]layers.Identity{token: {Subject: "s"}})
	}
	apiKey := func(key string) livery.Layer { return layers.APIKey(map[string]layers.Identity{key: {Subject: "s"}}) }
	named := func(layer livery.Layer) livery.Layer {
		return livery.Described(layer, livery.Description{Name: "guard"})
	}
	a, key, f, role := bearer("a"), apiKey("a"), keyGuard("a"), layers.RequireRole("admin")
	value := valueGuard{check: f, names: [1][]string{{"a"}}, users: map[string]bool{}}
	when := livery.When(func(livery.Request) bool { return true }, a)
	for name, c := range map[string]struct {
		guard, attached livery.Layer
		covered         bool
	}{
		"the same Bearer":          {a, a, true},
		"another Bearer":           {a, bearer("b"), false},
		"the same APIKey":          {key, key, true},
		"another APIKey":           {key, apiKey("b"), false},
		"another role":             {role, layers.RequireRole("guest"), false},
		"the same closure":         {f, f, true},
		"another closure":          {f, keyGuard("b"), false},
		"described on the route":   {f, named(f), true},
		"described in the audit":   {named(f), f, true},
		"only described alike":     {named(f), named(keyGuard("b")), false},
		"in a described stack":     {a, named(livery.Stack{f, a}), true},
		"in another wrapper":       {a, sometimesGuard{a}, false},
		"a copy of a struct":       {value, value, true},
		"another func in a struct": {value, valueGuard{keyGuard("b"), value.names, value.users}, false},
		"another slice in it":      {value, valueGuard{f, [1][]string{{"b"}}, value.users}, false},
		"another map in it":        {value, valueGuard{f, value.names, map[string]bool{}}, false},
		"nil in it":                {value, valueGuard{nil, value.names, value.users}, false},
		"a whole stack":            {livery.Stack{a, role}, livery.Stack{a, f, role}, true},
		"half a stack":             {livery.Stack{a, role}, a, false},
		"a stack out of order":     {livery.Stack{a, role}, livery.Stack{role, a}, false},
		"under a When":             {a, when, false},
		"under a described When":   {a, named(when), false},
		"the When itself":          {when, when, true},
	} {
		t.Run(name, func(t *testing.T) {
			report := audit(t, liverytest.AuditConfig{Prefix: "/admin", Guard: c.guard}, router.Get("/admin/x", neverRun, c.attached))
			if c.covered && report != "" || !c.covered && !slices.Equal(uncoveredIn(report), []string{"GET /admin/x"}) {
				t.Errorf("covered is %v, but the report is %q", c.covered, report)
			}
		})
	}
}

func TestAuditFindsTheRoutesUnderThePrefix(t *testing.T) {
	guard := keyGuard("a")
	get := func(pattern string, stack ...livery.Layer) router.Route {
		return router.Get(pattern, neverRun, stack...)
	}
	for name, c := range map[string]struct {
		prefix string
		routes []router.Route
		want   []string
	}{
		"the prefix itself":     {"/admin", []router.Route{get("/admin"), get("/admin/")}, []string{"GET /admin", "GET /admin/"}},
		"a longer word":         {"/admin/", []router.Route{get("/administrator"), get("/"), get("/x/admin")}, nil},
		"another spelling":      {"/admin", []router.Route{get("/%61dmin/é b")}, []string{"GET /%61dmin/é b"}},
		"a parameter":           {"/admin", []router.Route{get("/:section/users")}, []string{"GET /:section/users"}},
		"a shadowed parameter":  {"/admin", []router.Route{get("/:section/users"), get("/admin/:page", guard)}, nil},
		"shadowed for GET only": {"/admin", []router.Route{router.Any("/:s/users", neverRun), get("/admin/users", guard)}, []string{"Any /:s/users"}},
		"a catch-all":           {"/admin", []router.Route{get("/*rest"), get("/admin/*rest", guard)}, []string{"GET /*rest"}},
		"a shadowed catch-all":  {"/admin", []router.Route{get("/*rest"), get("/admin", guard), get("/admin/*rest", guard)}, nil},
		"a mount at the root":   {"/admin", []router.Route{router.Mount("/", neverRun)}, []string{"Mount /*"}},
		"a shadowed mount":      {"/admin", []router.Route{router.Mount("/", neverRun), router.Mount("/admin", neverRun, guard)}, nil},
		"a NotFound":            {"/admin", []router.Route{router.NotFound(neverRun)}, nil},
		"every route":           {"/", []router.Route{get("/"), get("/x/:y")}, []string{"GET /", "GET /x/:y"}},
		"a prefix's parameter":  {"/:team/secret", []router.Route{get("/a/secret/x"), get("/a/b"), get("/a/")}, []string{"GET /a/secret/x"}},
		"a controller": {"/admin", []router.Route{router.Resource("/admin/notes", router.Controller{
			Stack: livery.Stack{router.Only(guard, "show")}, Show: neverRun, Update: neverRun,
		})}, []string{"PUT /admin/notes/:id", "PATCH /admin/notes/:id"}},
	} {
		t.Run(name, func(t *testing.T) {
			report := audit(t, liverytest.AuditConfig{Prefix: c.prefix, Guard: guard}, append(c.routes, router.Post("/admin/secret", neverRun, guard))...)
			if diff := cmp.Diff(c.want, uncoveredIn(report)); diff != "" || c.want == nil && report != "" {
				t.Errorf("%s\n(-want +got):\n%s", report, diff)
			}
		})
	}
}

func TestAuditCannotPassByATypo(t *testing.T) {
	guard := keyGuard("a")
	routes := []router.Route{router.Get("/admin/users", neverRun, guard), router.Get("/admin/login", neverRun), router.Mount("/files", neverRun)}
	login := []string{"GET /admin/login"}
	for want, config := range map[string]liverytest.AuditConfig{
		"":                                     {Prefix: "/admin", Guard: guard, Except: login},
		"no route is under /admn":              {Prefix: "/admn", Guard: guard},
		"no route under /files has the guard":  {Prefix: "/files", Guard: guard, Except: []string{"Mount /files/*"}},
		`"GET /admin/logn" is no route under`:  {Prefix: "/admin", Guard: guard, Except: append(login, "GET /admin/logn")},
		`"Mount /files/*" is no route under`:   {Prefix: "/admin", Guard: guard, Except: append(login, "Mount /files/*")},
		`"GET /admin/users" has the guard`:     {Prefix: "/admin", Guard: guard, Except: append(login, "GET /admin/users")},
		`"GET /admin/login" has the guard`:     {Prefix: "/admin", Guard: guard, Except: login, Service: livery.Stack{guard}},
		`Prefix: "" is not one`:                {Guard: guard},
		`Prefix: "admin" is not one`:           {Prefix: "admin", Guard: guard},
		`Prefix: "/admin/*" is not one`:        {Prefix: "/admin/*", Guard: guard},
		"Guard: give a layer":                  {Prefix: "/admin"},
		"Guard: give a layer, or a stack of t": {Prefix: "/admin", Guard: livery.Stack{livery.Needs()}},
	} {
		if got := audit(t, config, routes...); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if err := liverytest.Audit(liverytest.AuditConfig{Prefix: "/", Guard: guard}); err == nil || !strings.Contains(err.Error(), "Routes") {
		t.Errorf("without a router: %v", err)
	}
	if got := audit(t, liverytest.AuditConfig{Prefix: "/", Guard: guard, Service: livery.Stack{guard}}); !strings.Contains(got, "no route is under /") {
		t.Errorf("without routes: %q", got)
	}
}

func TestAuditListsTheRoutesThatRequestsReach(t *testing.T) {
	paths := []string{""}
	for i := 0; strings.Count(paths[i], "/") < 4; i++ {
		paths = append(paths, paths[i]+"/a", paths[i]+"/b", paths[i]+"/z")
	}
	rapid.Check(t, func(t *rapid.T) {
		var routes []router.Route
		for range rapid.IntRange(1, 8).Draw(t, "routes") {
			var pattern string
			for i := range rapid.IntRange(0, 2).Draw(t, "depth") {
				pattern += rapid.SampledFrom([]string{"/a", "/b", fmt.Sprint("/:p", i)}).Draw(t, "segment")
			}
			method := rapid.SampledFrom([]string{"GET", "POST", "Any", "Mount"}).Draw(t, "method")
			if method != "Mount" {
				pattern += rapid.SampledFrom([]string{"", "/", "/*rest"}).Draw(t, "end")
			}
			h := func(livery.Request) livery.Response { return livery.Empty(200).WithHeader("Method", method) }
			route := map[string]router.Route{"Any": router.Any(pattern, h), "Mount": router.Mount(pattern, h), "GET": router.Get(pattern, h), "POST": router.Post(pattern, h)}[method]
			if _, err := router.New(append(routes, route)...); err == nil {
				routes = append(routes, route)
			}
		}
		table, _ := router.New(routes...)
		prefix := rapid.SampledFrom([]string{"/a", "/a/b", "/:x/b"}).Draw(t, "prefix")

		reached := map[string]bool{}
		h := livery.Stack{table.Match()}.Then(func(req livery.Request) livery.Response {
			if method := router.Dispatch(req).Header("Method"); method != "" {
				reached[method+" "+req.Route()] = true
			}
			return livery.Empty(200)
		})
		for _, path := range paths[1:] {
			if strings.HasPrefix(path+"/", strings.Replace(prefix, ":x", path[1:2], 1)+"/") {
				for _, method := range []string{"GET", "POST", "PUT"} {
					h(livery.NewRequest(t.Context(), method, path))
					h(livery.NewRequest(t.Context(), method, path+"/"))
				}
			}
		}
		listed := map[string]bool{}
		for _, route := range uncoveredIn(liverytest.Audit(liverytest.AuditConfig{Routes: table, Prefix: prefix, Guard: keyGuard("a")}).Error()) {
			listed[route] = true
		}
		if diff := cmp.Diff(reached, listed); diff != "" {
			t.Errorf("(-reached +listed):\n%s", diff)
		}
	})
}
