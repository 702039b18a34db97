package oidc

import (
	"context"
	"errors"
	"fmt"
	"time"

	gooidc "github.com/coreos/go-oidc/v3/oidc"
)

// discoverKeys finds the issuer's keys and fetches them once, so that a layer that
// could accept no token is an error at the start.
func discoverKeys(ctx context.Context, config BearerConfig) (*keyCache, error) {
	client := issuerClient(config)
	provider, err := gooidc.NewProvider(gooidc.ClientContext(ctx, client), config.Issuer)
	if err != nil {
		return nil, fmt.Errorf("discovery: %w", err)
	}
	var document struct {
		KeysURL string `json:"jwks_uri"`
	}
	if err := provider.Claims(&document); err != nil || document.KeysURL == "" {
		return nil, errors.New("discovery: the document has no jwks_uri")
	}
	source := keySource{client: client, url: document.KeysURL, algorithms: config.Algorithms}
	asked := time.Now()
	keys, err := source.fetch(ctx)
	if err != nil {
		return nil, fmt.Errorf("fetching keys: %w", err)
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf("%s has no public signing key for any of %v (an RSA key needs %d bits)", source.url, config.Algorithms, minRSABits)
	}
	return newKeyCache(config, source, keys, asked), nil
}
