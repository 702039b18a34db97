package router

import (
	"net/http"

	"github.com/livery/livery/livery"
)

// answerAllow answers OPTIONS, and a method that the path does not have.
func answerAllow(req livery.Request) livery.Response {
	m, _ := matchKey.Get(req)
	if req.Method() == http.MethodOptions {
		return livery.Empty(http.StatusNoContent).WithHeader("Allow", m.allow)
	}
	return livery.Fail(&livery.Problem{Status: http.StatusMethodNotAllowed}).WithHeader("Allow", m.allow)
}

func answerNotFound(livery.Request) livery.Response {
	return livery.Fail(&livery.Problem{Status: http.StatusNotFound})
}

func failWith(status int, detail string) livery.Handler {
	return func(livery.Request) livery.Response { return livery.Fail(livery.NewProblem(status, detail)) }
}

// redirectTo answers with the same request at another escaped path.
func redirectTo(path string) livery.Handler {
	return func(req livery.Request) livery.Response {
		location := MountPath(req) + path
		if query := req.RawQuery(); query != "" {
			location += "?" + query
		}
		if method := req.Method(); method == http.MethodGet || method == http.MethodHead {
			return livery.Redirect(http.StatusMovedPermanently, location)
		}
		return livery.Redirect(http.StatusPermanentRedirect, location) // keeps the method and body
	}
}
