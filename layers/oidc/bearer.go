// Package oidc authenticates requests by JWTs that an OpenID Connect issuer has
// signed. It is for the API that receives tokens: it logs nobody in.
package oidc

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
)

// Bearer is [layers.Bearer] for JWTs that issuer has signed for audience. It checks
// the signature, issuer, audience, expiry and not-before time, and sets the
// [layers.Identity] from the token's subject and scopes. [Claims] reads the rest.
//
// It answers 401 with a challenge for a missing or bad token, and 503 for one that
// it cannot judge because the issuer is down. Put it inside [layers.CORS].
//
// Bearer fetches the issuer's discovery document and keys before it returns; ctx
// governs only that. Later fetches are prompted by requests, so there is nothing to
// close. Share one layer between routes, and they share its keys.
//
// It does not ask whether a token was revoked, nor whether its sender owns it.
func Bearer(ctx context.Context, issuer, audience string) (livery.Layer, error) {
	return BearerWith(ctx, BearerConfig{Issuer: issuer, Audiences: []string{audience}})
}

// BearerWith is [Bearer] with a configuration.
func BearerWith(ctx context.Context, config BearerConfig) (livery.Layer, error) {
	config, err := config.settled()
	if err != nil {
		return nil, fmt.Errorf("oidc.Bearer: %w", err)
	}
	keys, err := discoverKeys(ctx, config)
	if err != nil {
		return nil, fmt.Errorf("oidc.Bearer: issuer %s: %w", config.Issuer, err)
	}
	b := &bearer{
		verifier:   newVerifier(config, keys),
		retryAfter: strconv.Itoa(int((keys.pause + time.Second - 1) / time.Second)),
	}
	b.authenticator = layers.BearerWith(layers.BearerConfig{Verify: b.verify, Realm: config.Realm, Optional: config.Optional})
	return b, nil
}

type bearer struct {
	authenticator livery.Layer
	verifier      *verifier
	retryAfter    string
}

// A verdict carries out of a Verify function what an Identity has no room for.
type verdict struct {
	claims     string
	issuerDown bool
}

var verdictKey = livery.NewKey[*verdict]("oidc verdict")

func (b *bearer) Describe() livery.Description {
	description := livery.DescriptionOf(b.authenticator)
	description.Name, description.Provides = "oidc.Bearer", append(description.Provides, claimsKey)
	return description
}

func (b *bearer) Call(req livery.Request, next livery.Next) livery.Response {
	var found verdict
	resp := b.authenticator.Call(verdictKey.Set(req, &found), func(req livery.Request) livery.Response {
		if found.claims != "" {
			req = claimsKey.Set(req, found.claims)
		}
		return next(req)
	})
	if found.issuerDown {
		return resp.WithHeader("Retry-After", b.retryAfter)
	}
	return resp
}

func (b *bearer) verify(ctx context.Context, token string) (layers.Identity, error) {
	found, _ := verdictKey.FromContext(ctx)
	identity, claims, err := b.verifier.verify(ctx, token)
	found.claims, found.issuerDown = string(claims), errors.Is(err, errIssuerDown)
	if found.issuerDown {
		err = &livery.Problem{Status: http.StatusServiceUnavailable, Detail: "The credentials cannot be checked just now.", Err: err}
	}
	return identity, err
}
