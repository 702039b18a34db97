package router_test

import (
	"fmt"
	"net/http"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func Example() {
	showNote := func(req livery.Request) livery.Response { return livery.Text(http.StatusOK, "note "+req.Param("id")) }
	latest := func(req livery.Request) livery.Response {
		return router.Redirect(req, http.StatusFound, "note", router.Params{"id": "7"})
	}
	routes, err := router.New(router.Scope("/notes", nil,
		router.Get("/:id", showNote).Named("note"),
		router.Get("/latest", latest),
	))
	if err != nil {
		panic(err)
	}
	location := liverytest.Get(routes.Handler(), "/notes/latest").Header.Get("Location")
	fmt.Println(location, liverytest.Get(routes.Handler(), location).Body)
	// Output: /notes/7 note 7
}
