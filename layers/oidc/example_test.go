package oidc_test

import (
	"context"
	"fmt"
	"log"
	"net/http/httptest"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/oidc"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleBearer() {
	login := newIssuer() // stands in for your identity provider
	server := httptest.NewServer(login)
	defer server.Close()
	login.url = server.URL

	ctx := context.Background()
	auth, err := oidc.Bearer(ctx, login.url, "notes-api")
	if err != nil {
		log.Print(err)
		return
	}
	type profile struct {
		Email string `json:"email"`
	}
	service := livery.Stack{auth, layers.RequireScope("notes:read")}.Then(livery.Try(func(req livery.Request) (livery.Response, error) {
		caller, err := oidc.Claims[profile](req)
		return livery.Text(200, "notes of "+caller.Email), err
	}))

	token := login.token(object{"scope": "notes:read", "email": "ada@example.com"})
	fmt.Println(liverytest.Do(service, livery.NewRequest(ctx, "GET", "/").WithHeader("Authorization", "Bearer "+token)).Body)
	fmt.Println(liverytest.Get(service, "/").Status)
	// Output:
	// notes of ada@example.com
	// 401
}
