package layers_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/router"
)

// The log and JSON are left out: their pools lose entries under the race detector.
func TestAllocationsOfAServiceStack(t *testing.T) {
	h := livery.Stack{
		layers.RequestID(), layers.SecureHeaders(), layers.CORS(layers.CORSConfig{Origins: []string{"https://app.example"}}),
		layers.Recover(zap.NewNop()), layers.BodyLimit(1 << 20),
	}.Then(routed(router.Get("/users/:id", func(req livery.Request) livery.Response { return livery.Text(200, req.Param("id")) },
		layers.Bearer(map[string]layers.Identity{"token": {Subject: "ada"}}))))
	r, w := httptest.NewRequest("GET", "/users/42", nil), httptest.NewRecorder()
	r.Header = http.Header{"Origin": {"https://app.example"}, "Authorization": {"Bearer token"}}
	w.Body = nil
	// The request, its id, its parameter, the identity and the response's links.
	equal(t, "allocations", testing.AllocsPerRun(100, func() {
		clear(w.Header())
		h.ServeHTTP(w, r)
	}), 5)
	equal(t, "status", w.Code, 200)
}
