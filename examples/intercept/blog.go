package main

import (
	"context"
	"errors"
	"strings"

	"github.com/livery/livery/livery/intercept"
)

// A blog is the store's functions behind their layers, with the same signatures.
type blog struct {
	create func(context.Context, draft) (post, error)
	remove func(context.Context, int) error
	list   func(context.Context) ([]post, error)
}

func newBlog(s *store, audit intercept.AnyLayer) blog {
	type none = intercept.None
	creating := intercept.Stack[draft, post]{
		intercept.For[draft, post](audit, authorise("author")),
		intercept.LayerFunc[draft, post](tidyTitle),
	}
	removing := intercept.Stack[int, none]{intercept.For[int, none](audit, authorise("editor"))}
	listing := intercept.Stack[none, []post]{intercept.For[none, []post](audit)}
	return blog{
		create: creating.Then("create", s.create),
		remove: intercept.Then1(removing, "remove", s.remove),
		list:   intercept.Then0(listing, "list", s.list),
	}
}

// tidyTitle changes the input, so it is written for create's own types.
func tidyTitle(call intercept.Call[draft, post], next intercept.Next[draft, post]) intercept.Result[draft, post] {
	d := call.Input()
	d.Title = strings.Join(strings.Fields(d.Title), " ")
	if d.Title == "" {
		return call.Fail(errors.New("a post needs a title"))
	}
	return next(call.WithInput(d))
}
