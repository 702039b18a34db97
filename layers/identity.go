package layers

import (
	"context"
	"slices"

	"github.com/livery/livery/livery"
)

// An Identity is who a request comes from. Every authentication layer sets one,
// and [Authorize], [Idempotency] and [AccessLog] read it.
type Identity struct {
	// Subject tells callers apart. It is logged, so it must not be a secret.
	Subject string
	Roles   []string
	Scopes  []string
	// Via says how the caller was recognized: "basic", "bearer" or "api-key" for
	// the layers of this package.
	Via string
}

func (i *Identity) clone() Identity {
	if i == nil {
		return Identity{}
	}
	clone := *i
	clone.Roles, clone.Scopes = slices.Clone(i.Roles), slices.Clone(i.Scopes)
	return clone
}

var identityKey = livery.NewKey[*Identity]("identity")

// WithIdentity returns req as coming from identity. An authentication layer of
// your own calls it.
func WithIdentity(req livery.Request, identity Identity) livery.Request {
	return identityKey.Set(req, new(identity.clone()))
}

// IdentityOf returns a copy of the request's identity, and whether it has one.
func IdentityOf(req livery.Request) (Identity, bool) {
	identity, ok := identityKey.Get(req)
	return identity.clone(), ok
}

// IdentityFromContext is [IdentityOf] for code that has only the request's context.
func IdentityFromContext(ctx context.Context) (Identity, bool) {
	identity, ok := identityKey.FromContext(ctx)
	return identity.clone(), ok
}
