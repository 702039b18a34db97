package oidc

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	gooidc "github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/livery/livery/layers"
)

// refusal gives a 401, with a reason for the log. The reason must hold nothing from
// the token, which rules out the errors of go-oidc and go-jose: they quote it.
func refusal(reason string) error {
	return fmt.Errorf("%w: oidc refused the token: %s", layers.ErrBadCredentials, reason)
}

// A verifier decides whether a token is good, and whose it is.
type verifier struct {
	config     BearerConfig
	algorithms []jose.SignatureAlgorithm
	keys       *keyCache
	// checks leaves out the audience, since go-oidc takes only one, and the times,
	// since its leeway is fixed.
	checks gooidc.Config
}

func newVerifier(config BearerConfig, keys *keyCache) *verifier {
	v := &verifier{
		config: config, keys: keys,
		checks: gooidc.Config{SupportedSigningAlgs: config.Algorithms, SkipClientIDCheck: true, SkipExpiryCheck: true},
	}
	for _, algorithm := range config.Algorithms {
		v.algorithms = append(v.algorithms, jose.SignatureAlgorithm(algorithm))
	}
	return v
}

// verify returns the token's identity and its claims as JSON.
func (v *verifier) verify(ctx context.Context, token string) (layers.Identity, []byte, error) {
	if len(token) > v.config.MaxTokenBytes {
		return layers.Identity{}, nil, refusal("it is over MaxTokenBytes")
	}
	signature := signatureCheck{verifier: v}
	verified, err := gooidc.NewVerifier(v.config.Issuer, &signature, &v.checks).Verify(ctx, token)
	switch {
	case signature.err != nil:
		return layers.Identity{}, nil, signature.err
	case !signature.ran:
		return layers.Identity{}, nil, refusal(notAJWT)
	case err != nil:
		return layers.Identity{}, nil, refusal("it is from another issuer, or its claims are malformed")
	}
	identity, err := v.identify(signature.payload, verified.Issuer)
	if err != nil {
		return layers.Identity{}, nil, err
	}
	return identity, signature.payload, nil
}

const notAJWT = "it is not a JWT signed with an allowed algorithm"

// A signatureCheck is go-oidc's key set for one token. It keeps its error, which
// go-oidc turns into text, so that an outage can be told from a forgery.
type signatureCheck struct {
	verifier *verifier
	ran      bool
	payload  []byte
	err      error
}

func (s *signatureCheck) VerifySignature(ctx context.Context, token string) ([]byte, error) {
	s.ran = true
	s.payload, s.err = s.verifier.signedPayload(ctx, token)
	return s.payload, s.err
}

func (v *verifier) signedPayload(ctx context.Context, token string) ([]byte, error) {
	parsed, err := jose.ParseSignedCompact(token, v.algorithms)
	if err != nil {
		return nil, refusal(notAJWT)
	}
	tokenType, _ := parsed.Signatures[0].Header.ExtraHeaders[jose.HeaderType].(string)
	if v.config.TokenType != "" && shortType(tokenType) != shortType(v.config.TokenType) {
		return nil, refusal("its typ is not TokenType")
	}
	return v.keys.verify(ctx, parsed)
}

// shortType gives one spelling to a typ, which is a media type whose "application/"
// is optional.
func shortType(tokenType string) string {
	return strings.TrimPrefix(strings.ToLower(tokenType), "application/")
}

// identify judges the claims of a token that is known to be the issuer's. It reads
// them afresh because go-oidc ignores the case of their names, and would let a custom
// "Sub" or "ISS" stand in for the real one.
func (v *verifier) identify(payload []byte, acceptedIssuer string) (layers.Identity, error) {
	var (
		claims            claimSet
		issuer, subject   string
		audiences         jwt.Audience
		expiry, notBefore *jwt.NumericDate
	)
	wellFormed := json.Unmarshal(payload, &claims) == nil &&
		claims.read("iss", &issuer) && claims.read("sub", &subject) && claims.read("aud", &audiences) &&
		claims.read("exp", &expiry) && claims.read("nbf", &notBefore)
	scopes, scopesOK := claims.scopes()
	roles, rolesOK := claims.roles(v.config.RolesClaim)

	var reason string
	switch now := time.Now(); {
	case !wellFormed:
		reason = "its claims are malformed"
	case issuer != acceptedIssuer:
		reason = "it is from another issuer"
	case !slices.ContainsFunc(v.config.Audiences, audiences.Contains):
		reason = "it is for another audience"
	case expiry == nil:
		reason = "it has no expiry"
	case !now.Add(-v.config.Leeway).Before(expiry.Time()):
		reason = "it has expired"
	case notBefore != nil && now.Add(v.config.Leeway).Before(notBefore.Time()):
		reason = "it is not valid yet"
	case subject == "":
		reason = "it has no subject"
	case !scopesOK:
		reason = "its scopes are not a string or a list of strings"
	case !rolesOK:
		reason = "RolesClaim does not lead to a string or a list of strings"
	default:
		return layers.Identity{Subject: subject, Scopes: scopes, Roles: roles}, nil
	}
	return layers.Identity{}, refusal(reason)
}
