package bind_test

import (
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/bind"
	"github.com/livery/livery/livery/liverytest"
)

type Paging struct {
	Size int `query:"page[size]"`
}

type edit struct {
	*Paging
	ID    int64  `path:"id" json:"id"`
	Force bool   `query:"force"`
	User  string `header:"X-User"`
	Text  string `json:"text"`
	Admin bool   `json:"-"`
}

func TestAllFillsEverySourceWithEveryKindOfBody(t *testing.T) {
	for contentType, body := range map[string]string{
		typeJSON:      `{"text":"é"}`,
		typeForm:      "text=%C3%A9",
		typeMultipart: parts(textPart("text", "é")),
	} {
		req := chunked(contentType, iotest.OneByteReader(strings.NewReader(body))).
			WithParam("id", "7").WithRawQuery("force&page[size]=20&text=no").WithHeader("x-user", "ada")
		of(bind.All[edit](req)).is(t, edit{&Paging{20}, 7, true, "ada", "é", false})
	}
}

// lax reads its own JSON, into every field.
type lax struct {
	ID   int `path:"id"`
	Text string
}

func (l *lax) UnmarshalJSON(text []byte) error {
	type plain lax
	return json.Unmarshal(text, (*plain)(l))
}

func TestABodyCannotSetAFieldOfAnotherSource(t *testing.T) {
	for _, name := range []string{"id", "ID", "force", "Force", "User", "X-User", "Admin", "-", "Size", "page[size]", "Paging.Size"} {
		for _, req := range []livery.Request{
			post(typeJSON, `{"`+name+`":1}`), post(typeForm, name+"=1"), post(typeMultipart, parts(textPart(name, "1"))),
		} {
			req = req.WithParam("id", "7")
			of(bind.All[edit](req)).is(t, edit{ID: 7})
			of(bind.AllWith[edit](req, bind.Config{RejectUnknown: true})).blames(t, 422, "body "+name+" is not known")
		}
	}
	of(bind.JSON[edit](post(typeJSON, `{"id":1,"Paging":{"Size":1}}`))).is(t, edit{})
	of(bind.All[lax](post(typeJSON, `{"ID":1,"Text":"a"}`).WithParam("id", ""))).is(t, lax{Text: "a"})
	of(bind.JSON[lax](post(typeJSON, `{"ID":1,"Text":"a"}`))).is(t, lax{Text: "a"})
}

func TestAllReportsEverySourceTogether(t *testing.T) {
	got := of(bind.All[edit](post(typeJSON, `{"text":1}`).WithParam("id", "x").WithRawQuery("Force=2").WithHeader("X-User", "\xE9")))
	got.blames(t, 400, "body text must be a string", "path id must be a whole number", "query Force must be true or false", "header X-User is not valid UTF-8")
	same(t, got.value, edit{})
}

func TestAllWithoutABody(t *testing.T) {
	for _, req := range []livery.Request{get("/"), post(typeJSON, ""), chunked("", strings.NewReader(""))} {
		of(bind.All[*edit](req.WithParam("id", "7"))).is(t, &edit{ID: 7})
	}
	of(bind.All[edit](chunked("", strings.NewReader("{}")))).fails(t, 415, "no Content-Type")
	of(bind.All[[]int](post(typeForm, "0=1"))).fails(t, 415, "send application/json.")

	req := chunked("text/csv", strings.NewReader("a,b"))
	of(bind.All[Paging](req)).is(t, Paging{})
	of(io.ReadAll(req.Body())).is(t, []byte("a,b"))
}

func TestALayerLeavesTheBodyForTheHandler(t *testing.T) {
	peek := livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		of(bind.All[note](req)).is(t, note{"a"})
		return next(req)
	})
	h := livery.Stack{peek}.Then(livery.Try(func(req livery.Request) (livery.Response, error) {
		got, err := bind.All[note](req)
		return livery.Text(200, got.Text), err
	}))
	for contentType, body := range map[string]string{typeJSON: `{"text":"a"}`, typeForm: "text=a", typeMultipart: parts(textPart("text", "a"))} {
		same(t, liverytest.Do(h, chunked(contentType, strings.NewReader(body))).Body, "a")
	}
}

func TestEachFunctionReadsOnlyItsSource(t *testing.T) {
	req := post(typeJSON, `{"text":"a"}`).WithParam("id", "7").WithRawQuery("force=1&id=8").WithHeader("X-User", "ada")
	of(bind.JSON[edit](req)).is(t, edit{Text: "a"})
	of(bind.Path[edit](req)).is(t, edit{ID: 7})
	of(bind.Query[edit](req)).is(t, edit{Force: true})
	of(bind.Headers[edit](req)).is(t, edit{User: "ada"})
}

func TestQuery(t *testing.T) {
	type search struct {
		IDs    []int `query:"ids[]"`
		Filter item  `query:"filter"`
	}
	of(bind.Query[search](get("/?ids[]=1&ids=2&filter[name]=a+b"))).is(t, search{[]int{1, 2}, item{Name: "a b"}})
	of(bind.Query[search](get("/?ids=1,2"))).blames(t, 400, "query ids must be a whole number")
	of(bind.Query[search](get("/?a=1;ids=2"))).fails(t, 400, "%3B")
}

func TestHeaders(t *testing.T) {
	type head struct {
		Host    string     `header:"Host"`
		Tags    []string   `header:"If-Match"`
		Agent   string     `header:"user-agent"`
		Since   *time.Time `header:"If-Modified-Since"`
		Preview bool       `header:"X-Preview"`
	}
	req := get("http://example.com/").AddHeader("If-Match", `"a,\"b", W/"c",`).AddHeader("If-Match", `"d"`).
		WithHeader("User-Agent", "a (b, c)").WithHeader("If-Modified-Since", "Sun, 03 Feb 2030 18:30:05 GMT")
	since := time.Date(2030, 2, 3, 18, 30, 5, 0, time.UTC)
	of(bind.Headers[head](req)).is(t, head{"example.com", []string{`"a,\"b"`, `W/"c"`, `"d"`}, "a (b, c)", &since, false})
	of(bind.Headers[head](req.AddHeader("X-Preview", "0").AddHeader("X-Preview", "1"))).
		blames(t, 400, "header X-Preview is sent more than once, with different values")
	of(bind.Headers[head](req.WithHeader("If-Match", strings.Repeat("a,", 10_001)))).fails(t, 400, "too many values")
}

func FuzzHeaderList(f *testing.F) {
	for _, seed := range []string{`a, b`, `"a,b", W/"c\""`, `,, "\`} {
		f.Add(seed)
	}
	type head struct {
		Members []string `header:"X-List"`
	}
	f.Fuzz(func(t *testing.T, line string) {
		first, err := bind.Headers[head](get("/").WithHeader("X-List", line))
		if err != nil {
			same(t, livery.Fail(err).Status(), 400)
		} else if slices.ContainsFunc(first.Members, func(member string) bool { return strings.TrimSpace(member) != "" }) {
			of(bind.Headers[head](get("/").WithHeader("X-List", strings.Join(first.Members, ", ")))).is(t, first)
		}
	})
}

func TestNamesComeFromEitherTag(t *testing.T) {
	type Inner struct{ Shadowed, Promoted string }
	type names struct {
		Inner
		Shadowed string
		A        string `form:"a1"`
		B        string `json:"b1" form:"b2"`
		C        string `json:"-" form:"c1"`
		D        string `form:"-"`
	}
	want := names{Inner: Inner{Promoted: "p"}, Shadowed: "s", A: "a", B: "json"}
	of(bind.All[names](post(typeJSON, `{"shadowed":"s","promoted":"p","a1":"a","b1":"json","b2":"form","c1":"c","D":"d"}`))).is(t, want)
	want.B, want.C = "form", "c"
	of(bind.All[names](post(typeForm, "shadowed=s&promoted=p&a1=a&b1=json&b2=form&c1=c&D=d"))).is(t, want)
}

func TestBearerToken(t *testing.T) {
	for header, want := range map[string]string{
		"Bearer a.B-c_d~+/==": "a.B-c_d~+/==", "bEARER   1|abc ": "1|abc",
		"": "", "Bearer": "", "Bearer ": "", "Bearerabc": "", "Basic abc": "", "Bearer a b": "", "Bearer a,b": "", `Bearer "a"`: "", "Bearer é": "",
	} {
		token, ok := bind.BearerToken(get("/?access_token=x").WithHeader("Authorization", header))
		same(t, token, want)
		same(t, ok, want != "")
	}
	_, ok := bind.BearerToken(get("/").AddHeader("Authorization", "Bearer a").AddHeader("Authorization", "Bearer b"))
	same(t, ok, false)
}
