package main

import (
	"context"
	"crypto/rand"
	"crypto/subtle"

	"github.com/livery/livery/layers"
)

const adminRole = "admin"

// An account's password lasts for one run. One that is stored needs a slow hash.
type account struct {
	password string
	roles    []string
}

// accounts are by user name, and never change.
type accounts map[string]account

func newAccounts() accounts {
	return accounts{
		"ada": {password: rand.Text(), roles: []string{adminRole}},
		"ben": {password: rand.Text()},
	}
}

func (a accounts) verify(name, password string) bool {
	user, known := a[name]
	return subtle.ConstantTimeCompare([]byte(password), []byte(user.password)) == 1 && known
}

// identify gives the session a user's roles, so that the cookie holds only the name.
func (a accounts) identify(_ context.Context, name string) (layers.Identity, error) {
	user, known := a[name]
	if !known {
		return layers.Identity{}, layers.ErrBadCredentials
	}
	return layers.Identity{Subject: name, Roles: user.roles}, nil
}
