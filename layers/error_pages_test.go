package layers_test

import (
	"errors"
	"fmt"
	"html/template"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func errorPage(_ livery.Request, p livery.Problem) livery.Response {
	return livery.HTML(200, template.HTMLEscapeString(fmt.Sprint(p.Title, ": ", p.Detail, p.Extensions, p.Err)))
}

func ExampleErrorPages() {
	pages := layers.ErrorPages(func(_ livery.Request, p livery.Problem) livery.Response {
		return livery.HTML(p.Status, "<h1>"+template.HTMLEscapeString(p.Title)+"</h1>")
	})
	service := livery.Stack{pages}.Then(routed())
	fmt.Println(liverytest.Do(service, get("/").WithHeader("Accept", "text/html")).Body)
	fmt.Println(liverytest.Get(service, "/").Body)
	// Output:
	// <h1>Not Found</h1>
	// {"type":"about:blank","title":"Not Found","status":404}
}

const browserAccept = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"

func TestOnlyBareErrorsGetAPage(t *testing.T) {
	stack := livery.Stack{layers.ErrorPages(errorPage), layers.Recover(zap.NewNop())}
	problem := &livery.Problem{Status: 429, Detail: "<wait>", Extensions: map[string]any{"n": 1}, Err: errors.New("hunter2")}
	for want, h := range map[string]livery.Handler{
		"403 Forbidden: map[] &lt;nil&gt;":                        answer(livery.Empty(403)),
		"500 Internal Server Error: map[] &lt;nil&gt;":            explode,
		"429 Too Many Requests: &lt;wait&gt;map[n:1] &lt;nil&gt;": answer(livery.Fail(problem)),
		"404 its own": answer(livery.Text(404, "its own")),
		"502 relayed": answer(livery.Reader(502, "application/problem+json", strings.NewReader("relayed"))),
		"204 ":        answer(livery.Empty(204)),
	} {
		reply := through(stack, h, ask("GET /", "Accept", browserAccept))
		equal(t, "page", fmt.Sprint(reply.Status, " ", reply.Body), want)
	}
	reply := through(stack, answer(livery.Fail(problem).WithHeader("Retry-After", "5")), ask("GET /", "Accept", browserAccept))
	equal(t, "what stays", []any{summary(reply, "Retry-After", "Content-Type", "Vary"), errors.Is(reply.Err, problem)}, []any{"429 | 5 | text/html; charset=utf-8 | Accept", true})
}

func TestErrorPagesInJSONAndForSomeStatuses(t *testing.T) {
	own := layers.ErrorPagesWith(layers.ErrorPagesConfig{HTML: errorPage, Statuses: []int{404}, JSON: func(_ livery.Request, p livery.Problem) livery.Response {
		return livery.JSON(200, map[string]int{"code": p.Status})
	}})
	for _, accept := range []string{"", "*/*", "application/json, text/html;q=0.5", "image/png"} {
		equal(t, accept, through(own, answer(livery.Empty(404)), ask("GET /", "Accept", accept)).Body, `{"code":404}`)
	}
	equal(t, "another status", through(own, answer(livery.Empty(403)), get("/")).Body, "")
	equal(t, "by default", summary(through(layers.ErrorPages(errorPage), answer(livery.Empty(403)), get("/")), "Content-Type"), "403 | application/problem+json")
	refuses(t, map[string]func(){
		"ErrorPages: HTML":     func() { layers.ErrorPages(nil) },
		"ErrorPages: Statuses": func() { layers.ErrorPagesWith(layers.ErrorPagesConfig{HTML: errorPage, Statuses: []int{200}}) },
	})
}

func TestAPageThatFailsLeavesTheBareError(t *testing.T) {
	for _, page := range []livery.Handler{explode, answer(livery.Fail(errors.New("template")))} {
		log := newJournal()
		pages := layers.ErrorPages(func(req livery.Request, _ livery.Problem) livery.Response { return page(req) })
		equal(t, "reply", summary(through(livery.Stack{layers.Recover(log.Logger), pages}, routed(), ask("GET /", "Accept", "text/html")), "Content-Type"), "404 | application/problem+json")
		log.expect(t, map[string]any{"level": "error"})
	}
}

func TestAPageDropsWhatDescribedTheBareBody(t *testing.T) {
	long := livery.Fail(livery.NewProblem(422, strings.Repeat("Wrong. ", 1000)))
	req := ask("GET /", "Accept", browserAccept, "Accept-Encoding", "gzip")
	for name, h := range map[string]livery.Handler{
		"compressed on its route": livery.Stack{layers.Compress()}.Then(answer(long)),
		"a download":              answer(livery.Empty(404).WithHeader("Content-Disposition", "attachment").WithHeader("Etag", `"v1"`).WithHeader("Content-Encoding", "br")),
	} {
		reply := through(layers.ErrorPages(errorPage), h, req)
		equal(t, name, summary(reply, "Content-Type", "Content-Encoding", "Content-Disposition", "Etag")[3:], " | text/html; charset=utf-8 |  |  | ")
	}
	reply := through(layers.ErrorPages(errorPage), answer(livery.Empty(404).WithHeader("Content-Encoding", "br")), get("/"))
	equal(t, "the default document", summary(reply, "Content-Encoding"), "404 | ")
}

func TestAPageSeesNumbersWholeAndMergesItsVary(t *testing.T) {
	pages := layers.ErrorPages(func(_ livery.Request, p livery.Problem) livery.Response {
		return livery.Text(200, fmt.Sprint(p.Extensions)).WithHeader("Vary", "accept, Cookie")
	})
	problem := &livery.Problem{Status: 409, Extensions: map[string]any{"id": int64(9007199254740993)}}
	reply := through(pages, answer(livery.Fail(problem)), ask("GET /", "Accept", browserAccept))
	equal(t, "page", reply.Body+" "+summary(reply, "Vary"), "map[id:9007199254740993] 409 | Accept, Cookie")
}

func TestAPageCanAddToTheProblem(t *testing.T) {
	pages := layers.ErrorPagesWith(layers.ErrorPagesConfig{JSON: func(_ livery.Request, p livery.Problem) livery.Response {
		p.Extensions["help"] = "/help"
		return livery.Fail(&p)
	}})
	for _, h := range []livery.Handler{routed(), answer(livery.Empty(404))} {
		equal(t, "document", through(pages, h, get("/")).Body, `{"type":"about:blank","title":"Not Found","status":404,"help":"/help"}`)
	}
}
