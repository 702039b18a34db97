package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/livery/livery/livery/intercept"
)

type user struct {
	name  string
	roles []string
}

type userKey struct{}

func signIn(ctx context.Context, u user) context.Context {
	return context.WithValue(ctx, userKey{}, u)
}

// actor is the name of the user that authorise judged, whatever it decided.
var actor = intercept.NewKey[string]("actor")

// authorise halts a call unless its user has the role.
func authorise(role string) intercept.AnyLayerFunc {
	return func(call intercept.AnyCall, next intercept.AnyNext) intercept.AnyResult {
		u, ok := call.Context().Value(userKey{}).(user)
		if !ok {
			return call.Fail(errors.New("sign in first"))
		}
		call = call.With(actor.Set(u.name))
		if !slices.Contains(u.roles, role) {
			return call.Fail(fmt.Errorf("needs the role %s", role))
		}
		return next(call)
	}
}
