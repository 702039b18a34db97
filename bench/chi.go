package main

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
	"github.com/go-chi/cors"
	"github.com/go-chi/httprate"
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
			logRequest(log, r.Method, r.URL.Path, chi.RouteContext(ctx).RoutePattern(), middleware.GetReqID(ctx), remoteIP(r),
				wrapped.Status(), int64(wrapped.BytesWritten()), time.Since(start))
		}),
		middleware.SetHeader("X-Content-Type-Options", "nosniff"),
		middleware.SetHeader("X-Frame-Options", "DENY"),
		middleware.SetHeader("Referrer-Policy", referrerPolicy),
		cors.Handler(cors.Options{AllowedOrigins: []string{origin}, AllowedHeaders: []string{"Authorization"}}),
		middleware.Recoverer,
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
	mux.Get("/users/{id}", chiParam)
	return mux
}

func chiLimited(perMinute int) http.Handler {
	mux := chi.NewRouter()
	mux.Use(httprate.LimitBy(perMinute, time.Minute, func(r *http.Request) (string, error) {
		return httprate.CanonicalizeIP(remoteIP(r)), nil
	}))
	mux.Get("/users/{id}", chiParam)
	return mux
}

func chiGzip() http.Handler {
	mux, body := chi.NewRouter(), document()
	mux.Use(middleware.Compress(gzipLevel))
	mux.Get("/users", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(body)
	})
	return mux
}

func chiParam(w http.ResponseWriter, r *http.Request) {
	w.WriteHeader(bareStatus(chi.URLParam(r, "id")))
}
