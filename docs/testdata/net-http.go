package page

import "github.com/go-chi/chi/v5"

var (
	oldHandler http.HandlerFunc
	newHandler func(livery.Request) livery.Response
)
