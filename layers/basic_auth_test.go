package layers_test

import (
	"context"
	"encoding/base64"
	"fmt"
	"strings"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func showIdentity(req livery.Request) livery.Response {
	identity, known := layers.IdentityFromContext(req.Context())
	if !known {
		return livery.Text(200, "nobody")
	}
	return livery.Text(200, identity.Subject+" via "+identity.Via)
}

func basic(pair string) string { return "Basic " + base64.StdEncoding.EncodeToString([]byte(pair)) }

// verdicts compares the body of a 200, or else the status and the challenge.
func verdicts(t *testing.T, layer livery.Layer, header string, want map[string]string) {
	t.Helper()
	for value, want := range want {
		req := get("/")
		for line := range strings.Lines(value) {
			req = req.AddHeader(header, strings.TrimSuffix(line, "\n"))
		}
		reply := through(layer, showIdentity, req)
		if reply.Status != 200 {
			reply.Body = summary(reply, "WWW-Authenticate")
		}
		equal(t, value, reply.Body, want)
	}
}

func ExampleBasicAuth() {
	service := livery.Stack{layers.BasicAuth(map[string]string{"ada": "secret"})}.Then(showIdentity)
	fmt.Println(liverytest.Get(service, "https://ada:secret@example.com/").Body)
	fmt.Println(liverytest.Get(service, "/").Header.Get("WWW-Authenticate"))
	// Output:
	// ada via basic
	// Basic realm="restricted", charset="UTF-8"
}

func TestBasicAuth(t *testing.T) {
	const refused = `401 | Basic realm="the \"shop\"", charset="UTF-8"`
	verdicts(t, layers.BasicAuthWith(layers.BasicAuthConfig{Users: map[string]string{"ada": "p:é", "bob": "other"}, Realm: `the "shop"`}), "Authorization", map[string]string{
		basic("ada:p:é"): "ada via basic", basic("ada:p:\xe9"): "ada via basic", "bAsIc  Ym9iOm90aGVy": "bob via basic",
		basic("ada:other"): refused, basic("ada:"): refused, basic("ada"): refused, basic(":"): refused, basic("ADA:p:é"): refused,
		"": refused, "Basic": refused, "Basic !!!": refused, "Bearer Ym9iOm90aGVy": refused, basic("bob:other") + "\n" + basic("x:y"): "400 | ",
	})
	refuses(t, map[string]func(){
		"BasicAuth: Users: give either": func() { layers.BasicAuth(nil) },
		"BasicAuth: Users: give each":   func() { layers.BasicAuth(map[string]string{"ada": ""}) },
		"BasicAuth: Realm":              func() { layers.BasicAuthWith(layers.BasicAuthConfig{Users: map[string]string{"a": "b"}, Realm: "\n"}) },
	})
}

func TestVerifyTellsARefusalFromAnOutage(t *testing.T) {
	verdicts(t, layers.BasicAuthWith(layers.BasicAuthConfig{Verify: func(_ context.Context, user, password string) (layers.Identity, error) {
		return layers.Identity{Subject: user}, map[string]error{"wrong": fmt.Errorf("no: %w", layers.ErrBadCredentials), "slow": context.DeadlineExceeded}[password]
	}}), "Authorization", map[string]string{
		basic("ada:right"): "ada via basic", basic("ada:wrong"): `401 | Basic realm="restricted", charset="UTF-8"`, basic("ada:slow"): "504 | ", basic(":right"): "500 | ",
	})
}
