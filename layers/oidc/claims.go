package oidc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/livery/livery/livery"
)

// ErrNoToken is the error of [Claims] for a request on which [Bearer] has accepted
// no token: the layer is optional, or not in the stack.
var ErrNoToken = errors.New("oidc: the request has no verified token")

var claimsKey = livery.NewKey[string]("oidc claims")

// ClaimsKey stands for what [Claims] reads, in a [livery.Description] or [livery.Needs].
func ClaimsKey() livery.AnyKey { return claimsKey }

// Claims decodes the claims of the request's verified token into a new T, by the
// rules of [json.Unmarshal].
func Claims[T any](req livery.Request) (T, error) { return decodeClaims[T](claimsKey.Get(req)) }

// ClaimsFromContext is [Claims] for code that has only the request's context.
func ClaimsFromContext[T any](ctx context.Context) (T, error) {
	return decodeClaims[T](claimsKey.FromContext(ctx))
}

func decodeClaims[T any](encoded string, verified bool) (T, error) {
	var claims, none T
	if !verified {
		return none, ErrNoToken
	}
	if err := json.Unmarshal([]byte(encoded), &claims); err != nil {
		return none, fmt.Errorf("oidc: decoding claims: %w", err)
	}
	return claims, nil
}

// A claimSet is a JSON object whose names match only exactly. Its methods report
// false for a claim of the wrong type; a missing or null one is no fault.
type claimSet map[string]json.RawMessage

func (c claimSet) has(name string) bool { return c[name] != nil && string(c[name]) != "null" }

func (c claimSet) read(name string, into any) bool {
	return !c.has(name) || json.Unmarshal(c[name], into) == nil
}

// list reads a list of strings, or a string that split makes into one.
func (c claimSet) list(name string, split func(string) []string) ([]string, bool) {
	var one string
	var list []string
	if c.read(name, &one) {
		list = split(one)
	} else if !c.read(name, &list) {
		return nil, false
	}
	if list = slices.DeleteFunc(list, func(item string) bool { return item == "" }); len(list) == 0 {
		return nil, true
	}
	return list, true
}

func (c claimSet) scopes() ([]string, bool) {
	name := "scope"
	if !c.has(name) {
		name = "scp"
	}
	return c.list(name, func(scopes string) []string { return strings.Split(scopes, " ") })
}

// roles does not split a string, or the group "not admin" would make an admin.
func (c claimSet) roles(path []string) ([]string, bool) {
	switch len(path) {
	case 0:
		return nil, true
	case 1:
		return c.list(path[0], func(role string) []string { return []string{role} })
	}
	var inner claimSet
	if !c.read(path[0], &inner) {
		return nil, false
	}
	return inner.roles(path[1:])
}
