package oidc

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	gooidc "github.com/coreos/go-oidc/v3/oidc"
	"go.uber.org/zap"
	"golang.org/x/net/http/httpguts"
)

// BearerConfig configures [BearerWith]. It needs Issuer and Audiences.
type BearerConfig struct {
	// Issuer is the issuer's URL exactly as its tokens give it, down to a final
	// slash. It must be https, unless it is on loopback.
	Issuer string
	// Audiences are this API's names at the issuer. A token must be for one of them.
	Audiences []string
	// Algorithms are those that a token may be signed with. The default is all that
	// can be listed: RS256, RS384, RS512, PS256, PS384, PS512, ES256, ES384, ES512
	// and EdDSA.
	Algorithms []string
	// TokenType, if set, is what a token's typ header must be. With an issuer that
	// follows RFC 9068, "at+jwt" keeps ID tokens from passing as access tokens.
	TokenType string
	// RolesClaim is the path to the claim that holds a role or a list of them, such
	// as {"groups"} or {"realm_access", "roles"}. Without it, nobody has a role.
	RolesClaim []string
	// Leeway allows for clocks that differ, at expiry and at not-before. The default
	// is 30 seconds.
	Leeway time.Duration
	// MaxTokenBytes bounds a token. The default is 16 KiB.
	MaxTokenBytes int

	// KeyMaxAge is how long fetched keys count as current, and so how long a key
	// may work after the issuer withdraws it. The default is 5 minutes.
	KeyMaxAge time.Duration
	// KeyGrace is how much longer they are used if they cannot be fetched again.
	// The default is 24 hours.
	KeyGrace time.Duration
	// Timeout bounds each fetch from the issuer. The default is 5 seconds.
	Timeout time.Duration
	// Transport reaches the issuer. The default is [http.DefaultTransport].
	Transport http.RoundTripper
	// Logger, if set, is warned of each failed fetch after the start. Nothing else
	// shows an outage while known keys still work.
	Logger *zap.Logger

	// Realm and Optional are as in [layers.BearerConfig].
	Realm    string
	Optional bool
}

// publicKeyAlgorithms has no "none" and no HMAC, with which anyone who can check a
// token can also make one.
var publicKeyAlgorithms = []string{
	gooidc.RS256, gooidc.RS384, gooidc.RS512, gooidc.PS256, gooidc.PS384, gooidc.PS512,
	gooidc.ES256, gooidc.ES384, gooidc.ES512, gooidc.EdDSA,
}

// settled returns c with its defaults and with slices of its own, or all that is
// wrong with it.
func (c BearerConfig) settled() (BearerConfig, error) {
	if len(c.Algorithms) == 0 {
		c.Algorithms = publicKeyAlgorithms
	}
	c.Audiences, c.Algorithms, c.RolesClaim = slices.Clone(c.Audiences), slices.Clone(c.Algorithms), slices.Clone(c.RolesClaim)
	c.Logger = cmp.Or(c.Logger, zap.NewNop())
	if c.Transport == nil {
		c.Transport = http.DefaultTransport
	}
	faults := []error{
		checkIssuer(c.Issuer),
		setDefault("Leeway", &c.Leeway, 30*time.Second),
		setDefault("MaxTokenBytes", &c.MaxTokenBytes, 16<<10),
		setDefault("KeyMaxAge", &c.KeyMaxAge, 5*time.Minute),
		setDefault("KeyGrace", &c.KeyGrace, 24*time.Hour),
		setDefault("Timeout", &c.Timeout, 5*time.Second),
	}
	if len(c.Audiences) == 0 || slices.Contains(c.Audiences, "") {
		faults = append(faults, errors.New("field Audiences: give this API's name at the issuer, and no empty one, or tokens for other APIs would pass"))
	}
	for _, algorithm := range c.Algorithms {
		if !slices.Contains(publicKeyAlgorithms, algorithm) {
			faults = append(faults, fmt.Errorf("field Algorithms: %q cannot be allowed; choose from %s", algorithm, strings.Join(publicKeyAlgorithms, ", ")))
		}
	}
	if slices.Contains(c.RolesClaim, "") {
		faults = append(faults, errors.New("field RolesClaim: give a name for each step of the path"))
	}
	if !httpguts.ValidHeaderFieldValue(c.Realm) {
		faults = append(faults, errors.New("field Realm: give text without control characters"))
	}
	return c, errors.Join(faults...)
}

// checkIssuer does not quote the issuer, which may wrongly hold a password.
func checkIssuer(issuer string) error {
	u, err := url.Parse(issuer)
	switch {
	case err != nil || u.Hostname() == "" || u.User != nil || strings.ContainsAny(issuer, "?#"):
		return errors.New("field Issuer: give a URL such as https://login.example.com, without a user, query or fragment")
	case u.Scheme != "https" && !plainLoopback(u):
		return errors.New("field Issuer: give an https URL; http is only for loopback")
	}
	return nil
}

func setDefault[T ~int | ~int64](field string, value *T, fallback T) error {
	if *value < 0 {
		return fmt.Errorf("field %s: give a positive value, or leave it zero for %v", field, fallback)
	}
	*value = cmp.Or(*value, fallback)
	return nil
}
