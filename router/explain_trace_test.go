package router_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/explain"
	"github.com/livery/livery/router"
)

// A tracedTable draws routes whose layers note that they ran. No two patterns overlap.
type tracedTable struct {
	*rapid.T
	made int
	ran  []string
}

func (g *tracedTable) fresh(prefix string) string {
	g.made++
	return fmt.Sprint(prefix, g.made)
}

func (g *tracedTable) upTo(n int) int { return rapid.IntRange(0, n).Draw(g.T, "choice") }

func (g *tracedTable) stack(depth int) (stack livery.Stack) {
	for range g.upTo(min(depth, 2)) {
		switch g.upTo(4) {
		case 0:
			stack = append(stack, g.stack(depth-1))
		case 1:
			stack = append(stack, livery.When(func(req livery.Request) bool { return req.Query("when") == "true" }, g.stack(depth-1)...))
		case 2:
			stack = append(stack, livery.Described(g.stack(depth-1), livery.Description{Name: "group"}))
		default:
			name := g.fresh("traced")
			note := livery.Before(func(req livery.Request) livery.Request { g.ran = append(g.ran, name); return req })
			stack = append(stack, livery.Described(note, livery.Description{Name: name}))
		}
	}
	return stack
}

func (g *tracedTable) routes(depth int) (routes []router.Route) {
	h := func(livery.Request) livery.Response { return livery.Empty(200) }
	for range 1 + g.upTo(2) {
		path, stack := g.fresh("/p"), g.stack(3)
		switch g.upTo(2 + 2*min(depth, 1)) {
		case 0:
			routes = append(routes, router.Post(path, h, stack...))
		case 1:
			routes = append(routes, router.Any(path, h, stack...))
		case 2:
			routes = append(routes, router.Mount(path, h, stack...))
		case 3:
			routes = append(routes, router.Scope(path, stack, append(g.routes(depth-1), router.NotFound(h, g.stack(3)...))...))
		default:
			stack = stack.With(router.Only(g.stack(3), "show"), g.stack(3), router.Except(g.stack(3), "index"))
			routes = append(routes, router.Resource(path, router.Controller{
				Stack: stack, Param: g.fresh("id"), Index: h, Show: h, Update: h, Nested: g.routes(depth - 1),
			}))
		}
	}
	return routes
}

func TestChainsListWhatRuns(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := &tracedTable{T: t}
		routes, err := router.New(g.routes(2)...)
		if err != nil {
			t.Fatal(err)
		}
		service, h := g.stack(3), routes.Handler()
		if g.upTo(1) == 1 {
			service, h = service.With(routes.Match(), g.stack(3)), router.Dispatch
		}
		for _, chain := range routes.Chains(service) {
			for _, when := range []bool{false, true} {
				var listed []string
				for _, step := range slices.DeleteFunc(slices.Clone(chain.Steps), func(s explain.Step) bool { return s.UnderWhen && !when }) {
					if strings.HasPrefix(step.Layer.Name, "traced") {
						listed = append(listed, step.Layer.Name)
					}
				}
				g.ran = nil
				status := service.Then(h)(livery.NewRequest(t.Context(), chain.Method, fmt.Sprint(chain.Pattern, "?when=", when))).Status()
				if diff := cmp.Diff(g.ran, listed); diff != "" || status != 200 {
					t.Fatalf("%s answered %d (-ran +listed):\n%s", chain.Route(), status, diff)
				}
			}
		}
	})
}
