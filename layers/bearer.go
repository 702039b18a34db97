package layers

import (
	"context"

	"github.com/livery/livery/livery"
)

// BearerConfig configures [BearerWith]. It needs either Tokens or Verify.
type BearerConfig struct {
	// Tokens maps tokens to whose they are. Each request is compared with them all,
	// so for thousands use Verify.
	Tokens map[string]Identity
	// Verify looks a token up. See [ErrBadCredentials].
	Verify func(ctx context.Context, token string) (Identity, error)
	// Realm and Optional are as in [BasicAuthConfig].
	Realm    string
	Optional bool
}

// Bearer requires a token in the Authorization header (RFC 6750), compared in
// constant time, and sets the [Identity]. It answers 401 with a challenge, which
// for a wrong token says invalid_token. Put it inside [CORS].
func Bearer(tokens map[string]Identity) livery.Layer { return BearerWith(BearerConfig{Tokens: tokens}) }

// BearerWith is [Bearer] with a configuration.
func BearerWith(config BearerConfig) livery.Layer {
	challenge := challengeFor("Bearer", "Bearer", config.Realm)
	return &authenticator{
		name: "Bearer", via: viaBearer, header: "Authorization", scheme: "Bearer", optional: config.Optional,
		challenge: challenge, rebuff: challenge + `, error="invalid_token"`,
		verify: verifier("Bearer", "Tokens", config.Tokens, config.Verify),
	}
}

const viaBearer = "bearer"
