package main

import (
	"encoding/json"
	"net/http"
	"strings"
	"time"

	"go.uber.org/zap"
)

// floorService is the service stack inlined by hand in one net/http handler,
// with no router and no middleware.
func floorService(log *zap.Logger) http.Handler {
	nosniff, deny, referrer := []string{"nosniff"}, []string{"DENY"}, []string{referrerPolicy}
	vary, allowed, typeJSON := []string{"Origin"}, []string{origin}, []string{"application/json"}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start, id, header := time.Now(), idFor(r), w.Header()
		route, status, sent := "", http.StatusOK, 0
		defer func() {
			if recover() != nil {
				status = http.StatusInternalServerError
			}
			if status != http.StatusOK {
				w.WriteHeader(status)
			}
			logRequest(log, r.Method, r.URL.Path, route, id, remoteIP(r), status, int64(sent), time.Since(start))
		}()
		header[requestIDField] = []string{id}
		header["X-Content-Type-Options"], header["X-Frame-Options"], header["Referrer-Policy"] = nosniff, deny, referrer
		header["Vary"] = vary
		if r.Header.Get("Origin") == origin {
			header["Access-Control-Allow-Origin"] = allowed
		}
		if r.ContentLength != 0 {
			r.Body = http.MaxBytesReader(w, r.Body, bodyLimit)
		}
		param, found := strings.CutPrefix(r.URL.Path, "/users/")
		if !found || param == "" || strings.Contains(param, "/") || r.Method != http.MethodGet {
			status = http.StatusNotFound
			return
		}
		route = "/users/:id"
		if !authorized(r.Header.Get("Authorization")) {
			status = http.StatusUnauthorized
			return
		}
		body := must(json.Marshal(findUser(param)))
		header["Content-Type"] = typeJSON
		sent, _ = w.Write(body)
	})
}
