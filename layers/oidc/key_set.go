package oidc

import (
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

const (
	// maxKeys bounds the work for a token without a key id, which is tried with each.
	maxKeys    = 100
	minRSABits = 2048
)

// A keySet is the keys that an issuer signs with. It is never changed.
type keySet []jose.JSONWebKey

// verify returns the payload of a token that one of the keys has signed.
func (s keySet) verify(token *jose.JSONWebSignature) (payload []byte, ok bool) {
	header := token.Signatures[0].Header
	for _, key := range s {
		if header.KeyID != "" && header.KeyID != key.KeyID || !suits(key, header.Algorithm) {
			continue
		}
		if payload, err := token.Verify(key.Key); err == nil {
			return payload, true
		}
	}
	return nil, false
}

func (s keySet) has(id string) bool {
	return id != "" && slices.ContainsFunc(s, func(key jose.JSONWebKey) bool { return key.KeyID == id })
}

// suits reports whether key is a public key that is meant, and fit, for checking
// signatures made with algorithm.
func suits(key jose.JSONWebKey, algorithm string) bool {
	if key.Use != "" && key.Use != "sig" || key.Algorithm != "" && key.Algorithm != algorithm {
		return false
	}
	switch public := key.Key.(type) {
	case *rsa.PublicKey:
		return public.N.BitLen() >= minRSABits && (strings.HasPrefix(algorithm, "RS") || strings.HasPrefix(algorithm, "PS"))
	case *ecdsa.PublicKey:
		return strings.HasPrefix(algorithm, "ES")
	case ed25519.PublicKey:
		return algorithm == string(jose.EdDSA)
	}
	return false
}

// A keySource is where an issuer publishes its keys.
type keySource struct {
	client     *http.Client
	url        string
	algorithms []string
}

// fetch returns the keys that suit an allowed algorithm. One that cannot be read
// does not spoil the others, and a list with none left withdraws them all.
func (s keySource) fetch(ctx context.Context) (keySet, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, s.url, nil)
	if err != nil {
		return nil, err
	}
	req.Header.Set("Cache-Control", "no-cache")
	resp, err := s.client.Do(req)
	if err != nil {
		return nil, err
	}
	defer func() { _ = resp.Body.Close() }()
	if resp.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %d", s.url, resp.StatusCode)
	}
	var document struct {
		Keys []json.RawMessage `json:"keys"`
	}
	if err := json.NewDecoder(resp.Body).Decode(&document); err != nil || document.Keys == nil {
		return nil, fmt.Errorf("%s is not a JSON Web Key Set", s.url)
	}
	var keys keySet
	for _, encoded := range document.Keys {
		var key jose.JSONWebKey
		if key.UnmarshalJSON(encoded) == nil && slices.ContainsFunc(s.algorithms, func(algorithm string) bool { return suits(key, algorithm) }) {
			keys = append(keys, key)
		}
	}
	if len(keys) > maxKeys {
		return nil, fmt.Errorf("%s has over %d signing keys", s.url, maxKeys)
	}
	return keys, nil
}
