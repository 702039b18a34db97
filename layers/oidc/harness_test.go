package oidc_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/oidc"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	audience      = "notes-api"
	discoveryPath = "/.well-known/openid-configuration"
	keysPath      = "/keys"
)

type (
	object = map[string]any
	config = oidc.BearerConfig
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func mentions(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

type key struct {
	id        string
	algorithm jose.SignatureAlgorithm
	private   any
}

func newKey(id string) key {
	return key{id, jose.ES256, must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))}
}

func (k key) public() jose.JSONWebKey {
	return jose.JSONWebKey{KeyID: k.id, Key: k.private.(crypto.Signer).Public()}
}

func (k key) sign(claims any, header map[jose.HeaderKey]any) string {
	options := &jose.SignerOptions{ExtraHeaders: header}
	if k.id != "" {
		options.WithHeader("kid", k.id)
	}
	signer := must(jose.NewSigner(jose.SigningKey{Algorithm: k.algorithm, Key: k.private}, options))
	return must(must(signer.Sign(must(json.Marshal(claims)))).CompactSerialize())
}

type issuer struct {
	url       string
	transport http.RoundTripper
	key       key
	handlers  map[string]*atomic.Pointer[http.HandlerFunc]
	fetches   atomic.Int64
}

func newIssuer() *issuer {
	i := &issuer{key: newKey("first"), handlers: map[string]*atomic.Pointer[http.HandlerFunc]{discoveryPath: {}, keysPath: {}}}
	i.publish(i.key.public())
	i.handle(discoveryPath, func(w http.ResponseWriter, r *http.Request) {
		document(object{"issuer": i.url, "jwks_uri": i.url + keysPath})(w, r)
	})
	return i
}

// onLoopback serves an issuer with httptest.NewServer or httptest.NewTLSServer.
func onLoopback(t *testing.T, start func(http.Handler) *httptest.Server) (*issuer, *httptest.Server) {
	i := newIssuer()
	server := start(i)
	t.Cleanup(server.Close)
	i.url, i.transport = server.URL, server.Client().Transport
	return i, server
}

// inMemory returns an issuer that needs no socket, for use with synctest.
func inMemory() *issuer {
	i := newIssuer()
	i.url, i.transport = "https://issuer.invalid", i
	return i
}

func (i *issuer) RoundTrip(r *http.Request) (*http.Response, error) {
	recorder := httptest.NewRecorder()
	i.ServeHTTP(recorder, r)
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return recorder.Result(), nil
}

func (i *issuer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == keysPath {
		i.fetches.Add(1)
	}
	(*i.handlers[r.URL.Path].Load())(w, r)
}

func (i *issuer) handle(path string, h http.HandlerFunc) { i.handlers[path].Store(&h) }

func (i *issuer) publish(keys ...any) {
	i.handle(keysPath, document(object{"keys": append([]any{}, keys...)}))
}

func document(v any) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { _ = json.NewEncoder(w).Encode(v) }
}

func hang(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

func broken(w http.ResponseWriter, _ *http.Request) { http.Error(w, "an error page", 500) }

// claims returns good claims with changes, in which nil removes a claim.
func (i *issuer) claims(changes object) object {
	claims := object{"iss": i.url, "aud": audience, "sub": "ada", "exp": time.Now().Add(100 * time.Hour).Unix()}
	maps.Copy(claims, changes)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	return claims
}

func (i *issuer) token(changes object) string { return i.key.sign(i.claims(changes), nil) }

func (i *issuer) tokenBy(k key) string { return k.sign(i.claims(nil), nil) }

func (i *issuer) config(c config) config {
	c.Issuer, c.Transport, c.Audiences = i.url, i.transport, append(c.Audiences, audience)
	return c
}

func (i *issuer) service(t *testing.T, c config, inner ...livery.Layer) livery.Handler {
	t.Helper()
	layer, err := oidc.BearerWith(t.Context(), i.config(c))
	if err != nil {
		t.Fatal(err)
	}
	return livery.Stack{layer, livery.Stack(inner)}.Then(showIdentity)
}

func showIdentity(req livery.Request) livery.Response {
	identity, _ := layers.IdentityOf(req)
	return livery.Text(200, fmt.Sprintf("%s %q %q", identity.Subject, identity.Scopes, identity.Roles))
}

func send(t *testing.T, service livery.Handler, token string) liverytest.Reply {
	return liverytest.Do(service, livery.NewRequest(t.Context(), "GET", "/").WithHeader("Authorization", "Bearer "+token))
}

// expect checks that token is refused for reason or, without one, accepted.
func expect(t *testing.T, service livery.Handler, token, reason string) {
	t.Helper()
	reply := send(t, service, token)
	if reason == "" {
		equal(t, fmt.Sprint("status, with the error ", reply.Err), reply.Status, 200)
		return
	}
	equal(t, "status for "+reason, reply.Status, 401)
	mentions(t, reply.Err, reason)
}
