package layers_test

import (
	"fmt"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleAPIKey() {
	service := livery.Stack{layers.APIKey(map[string]layers.Identity{"s3cret": {Subject: "ci"}})}.Then(showIdentity)
	reply := liverytest.Do(service, get("/").WithHeader("X-Api-Key", "s3cret"))
	fmt.Println(reply.Body, reply.Header.Get("Vary"))
	// Output: ci via api-key X-Api-Key
}

func TestAPIKey(t *testing.T) {
	const refused = `401 | APIKey realm="restricted", header="Token"`
	layer := layers.APIKeyWith(layers.APIKeyConfig{Keys: tokens, Header: "token"})
	verdicts(t, layer, "Token", map[string]string{"t-ada": "ada via api-key", "": refused, "t-": refused, "t-ada\nt-bob": "400 | "})
	equal(t, "in the query", through(layer, ok, get("/?token=t-ada")).Status, 401)
	equal(t, "under another identity", through(livery.Stack{layers.Bearer(tokens), layer}, ok, ask("GET /", "Authorization", "Bearer t-ada")).Status, 401)
}
