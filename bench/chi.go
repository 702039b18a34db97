package main

import (
	"context"
	"encoding/json"
	"net"
	"net/http"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
	"go.uber.org/zap"
)

func chiLayer(serve func(http.ResponseWriter, *http.Request, http.Handler)) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { serve(w, r, next) })
	}
}

func chiService(log *zap.Logger) http.Handler {
	mux := chi.NewRouter()
	mux.Use(
		// chi's own RequestID sets no response header.
		chiLayer(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			id := idFor(r)
			w.Header().Set(requestIDField, id)
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), middleware.RequestIDKey, id)))
		}),
		chiLayer(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			start, wrapped, ctx := time.Now(), middleware.NewWrapResponseWriter(w, r.ProtoMajor), r.Context()
			next.ServeHTTP(wrapped, r)
			ip, _, _ := net.SplitHostPort(r.RemoteAddr)
			logRequest(log, r, chi.RouteContext(ctx).RoutePattern(), middleware.GetReqID(ctx), ip, wrapped.Status(), int64(wrapped.BytesWritten()), time.Since(start))
		}),
		middleware.Recoverer,
		chiLayer(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			setSecurityHeaders(w.Header())
			next.ServeHTTP(w, r)
		}),
		middleware.RequestSize(bodyLimit),
	)
	mux.With(chiLayer(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if !authorized(r.Header.Get("Authorization")) {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})).Get("/users/{id}", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(findUser(chi.URLParam(r, "id")))
	})
	return mux
}

func chiBare(n int) http.Handler {
	mux := chi.NewRouter()
	for range n {
		mux.Use(func(next http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { next.ServeHTTP(w, r) })
		})
	}
	mux.Get("/users/{id}", func(w http.ResponseWriter, r *http.Request) { w.WriteHeader(bareStatus(chi.URLParam(r, "id"))) })
	return mux
}
