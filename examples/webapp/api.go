package main

import (
	"fmt"
	"net/http"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/bind"
	"github.com/livery/livery/router"
)

// newAPI serves the board as JSON. It takes a token and never reads the session's
// cookie, so it needs no guard against forged requests.
func newAPI(log *zap.Logger, notes *board, token string, origins []string) (livery.Handler, error) {
	routes, err := router.New(
		router.Resource("/notes", router.Controller{
			Stack: livery.Stack{
				router.Except(layers.Bearer(map[string]layers.Identity{token: {Subject: "robot"}}), "index", "show"),
				router.Only(loadNote(notes), "show"),
			},
			Index:  func(livery.Request) livery.Response { return livery.JSON(http.StatusOK, notes.list()) },
			Show:   func(req livery.Request) livery.Response { return livery.JSON(http.StatusOK, noteOf(req)) },
			Create: livery.Try(postJSON(notes)),
		}).Named("notes"),
	)
	if err != nil {
		return nil, err
	}
	service := layers.APIStackWith(layers.StackConfig{
		Logger:    log,
		BodyLimit: bodyLimit,
		Around:    livery.Stack{cors(origins...)},
	})
	return service.Then(routes.Handler()), routes.Check(service)
}

func postJSON(notes *board) func(livery.Request) (livery.Response, error) {
	return func(req livery.Request) (livery.Response, error) {
		sent, err := bind.JSON[draft](req)
		if err != nil {
			return livery.Response{}, err
		}
		text, ok := sent.tidy()
		if !ok {
			return livery.Response{}, bind.Invalid("text", fmt.Sprintf("must have 1 to %d characters", maxText))
		}
		caller, _ := layers.IdentityOf(req)
		added, err := notes.add(caller.Subject, text)
		if err != nil {
			return livery.Response{}, err
		}
		location, err := router.URL(req, "notes.show", router.Params{"id": added.ID})
		return livery.JSON(http.StatusCreated, added).WithHeader("Location", location), err
	}
}

func cors(origins ...string) livery.Layer {
	return layers.CORS(layers.CORSConfig{
		Origins: origins,
		Methods: []string{http.MethodGet, http.MethodPost},
		Expose:  []string{"Location"},
	})
}

// checkOrigin gives the panic for a malformed origin as an error, since here the
// mistake is the user's and not the program's.
func checkOrigin(origin string) (err error) {
	defer func() {
		if refusal := recover(); refusal != nil {
			err = fmt.Errorf("%v", refusal)
		}
	}()
	cors(origin)
	return nil
}
