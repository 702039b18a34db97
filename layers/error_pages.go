package layers

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"

	"github.com/livery/livery/livery"
)

// An ErrorPage makes the page for a problem, which holds only what the client may
// see. The page's own status does not count.
type ErrorPage func(livery.Request, livery.Problem) livery.Response

// ErrorPagesConfig configures [ErrorPagesWith]. It needs HTML or JSON.
type ErrorPagesConfig struct {
	// HTML is for clients that prefer HTML to JSON, as browsers do for a page.
	HTML ErrorPage
	// JSON is for the others. Without it they get an RFC 9457 document.
	JSON ErrorPage
	// Statuses are those to answer for. The default is all from 400 up.
	Statuses []int
}

// ErrorPages gives a bare error the application's own page. A bare error has no
// body, or is from [livery.Fail]; a response with a body of its own is left alone.
// The status, the error and headers such as Allow and Retry-After stay. If the page
// itself fails, that is a fault, and the bare error goes out.
//
// Put it outside [Recover] and [Timeout], and inside [Locale] and [Compress].
func ErrorPages(html ErrorPage) livery.Layer { return ErrorPagesWith(ErrorPagesConfig{HTML: html}) }

// ErrorPagesWith is [ErrorPages] with a configuration.
func ErrorPagesWith(config ErrorPagesConfig) livery.Layer {
	if config.HTML == nil && config.JSON == nil {
		misconfigured("ErrorPages", "HTML", "give a function that makes the page")
	}
	if config.Statuses = slices.Clone(config.Statuses); slices.ContainsFunc(config.Statuses, func(s int) bool { return s < 400 || s > 599 }) {
		misconfigured("ErrorPages", "Statuses", "give statuses from 400 to 599")
	}
	return &errorPages{config}
}

type errorPages struct{ ErrorPagesConfig }

const problemType = "application/problem+json"

var errorOffers = []offer{{text: "json", mediaType: "application/json"}, {text: "json", mediaType: problemType}, pageOffer[0]}

func (l *errorPages) Call(req livery.Request, next livery.Next) livery.Response {
	resp := next(req)
	status := resp.Status()
	if status < 400 || status > 599 || len(l.Statuses) > 0 && !slices.Contains(l.Statuses, status) || resp.Streaming() {
		return resp
	}
	empty := resp.ContentLength() == 0
	if !empty && (resp.Err() == nil || resp.Header("Content-Type") != problemType) {
		return resp
	}
	page := l.JSON
	if l.HTML != nil && negotiate(joined(req.HeaderValues("Accept")), errorOffers) == "text/html" {
		page = l.HTML
	}
	resp = resp.WithVary("Accept")
	switch {
	case page != nil:
		return dress(req, resp, page)
	case empty:
		document, _ := livery.Fail(&livery.Problem{Status: status}).Bytes()
		return resp.WithBody(problemType, document)
	}
	return resp
}

// shownProblem reads back the document that the client would have got.
func shownProblem(resp livery.Response) livery.Problem {
	var members map[string]any
	if body, _ := resp.Bytes(); len(body) > 0 {
		_ = json.Unmarshal(body, &members) // without members, the status says enough
	}
	take := func(name string) string {
		text, _ := members[name].(string)
		delete(members, name)
		return text
	}
	take("status")
	return livery.Problem{
		Status: resp.Status(), Type: take("type"), Title: cmp.Or(take("title"), http.StatusText(resp.Status())),
		Detail: take("detail"), Instance: take("instance"), Extensions: members,
	}
}

func dress(req livery.Request, bare livery.Response, makePage ErrorPage) livery.Response {
	page := livery.Wrap(func(_ livery.Request, caught *livery.PanicError) livery.Response { return livery.Fail(caught) }).
		Call(req, func(req livery.Request) livery.Response { return makePage(req, shownProblem(bare)) })
	defer func() { _ = page.Close() }()
	body, err := page.Bytes()
	if err = cmp.Or(err, page.Err()); err != nil {
		req.Fault(fmt.Errorf("layers.ErrorPages: the page for %d failed: %w", bare.Status(), err))
		return bare
	}
	dressed := bare.WithBody(page.Header("Content-Type"), body)
	for name, values := range page.Headers() {
		if name != "Set-Cookie" && name != "Vary" {
			dressed = dressed.WithoutHeader(name)
		}
		for _, value := range values {
			dressed = dressed.AddHeader(name, value)
		}
	}
	return dressed
}
