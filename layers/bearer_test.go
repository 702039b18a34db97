package layers_test

import (
	"fmt"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

var tokens = map[string]layers.Identity{
	"t-ada": {Subject: "ada", Roles: []string{"admin"}, Scopes: []string{"read", "write"}},
	"t-bob": {Subject: "bob", Scopes: []string{"read"}},
}

func ExampleBearer() {
	service := livery.Stack{layers.Bearer(map[string]layers.Identity{"s3cret": {Subject: "ci"}})}.Then(showIdentity)
	fmt.Println(liverytest.Do(service, get("/").WithHeader("Authorization", "Bearer s3cret")).Body)
	// Output: ci via bearer
}

func TestBearer(t *testing.T) {
	const missing, wrong = `401 | Bearer realm="restricted"`, `401 | Bearer realm="restricted", error="invalid_token"`
	verdicts(t, layers.Bearer(tokens), "Authorization", map[string]string{
		"Bearer t-ada": "ada via bearer", "bearer  t-bob ": "bob via bearer",
		"": missing, basic("t-ada"): missing, "t-ada": missing, "Bearert-ada": missing,
		"Bearer": wrong, "Bearer t-ad": wrong, "Bearer t-adaa": wrong, "Bearer T-ADA": wrong,
	})
	refuses(t, map[string]func(){
		"Bearer: Tokens: give each": func() { layers.Bearer(map[string]layers.Identity{"": {Subject: "an unset variable"}}) },
	})
}

func TestTheLogHasTheSubjectAndNotTheSecret(t *testing.T) {
	log := newJournal()
	stack := livery.Stack{layers.AccessLog(log.Logger), layers.Recover(zap.NewNop()), layers.Bearer(tokens)}
	for token, user := range map[string]any{"t-ada": "ada", "t-wrong": nil} {
		through(stack, explode, ask("GET /", "Authorization", "Bearer "+token))
		if line := fmt.Sprint(log.expect(t, map[string]any{"user": user})); strings.Contains(line, token) {
			t.Errorf("logged %s", line)
		}
	}
}
