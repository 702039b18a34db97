package oidc_test

import (
	"net/http/httptest"
	"testing"

	"github.com/livery/livery/layers/oidc"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestEveryLayerConforms(t *testing.T) {
	issuer, _ := onLoopback(t, httptest.NewServer)
	inMemory := inMemory()
	for name, c := range map[string]struct {
		layer func() livery.Layer
		token string
	}{
		"Bearer":     {func() livery.Layer { return must(oidc.Bearer(t.Context(), issuer.url, audience)) }, issuer.token(nil)},
		"BearerWith": {func() livery.Layer { return must(oidc.BearerWith(t.Context(), inMemory.config(config{}))) }, inMemory.token(nil)},
	} {
		t.Run(name, func(t *testing.T) {
			withToken := func(req livery.Request) livery.Request { return req.WithHeader("Authorization", "Bearer "+c.token) }
			if err := liverytest.CheckLayerWith(t.Context(), c.layer, liverytest.CheckConfig{Request: withToken}); err != nil {
				t.Error(err)
			}
		})
	}
}
