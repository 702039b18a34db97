package layers_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func showAccepted(req livery.Request) livery.Response { return livery.Text(200, layers.Accepted(req)) }

func ExampleAccepts() {
	service := livery.Stack{layers.Accepts("application/json", "text/html")}.Then(showAccepted)
	fmt.Println(liverytest.Do(service, get("/").WithHeader("Accept", "text/html, */*;q=0.8")).Body)
	// Output: text/html
}

func TestTheMostSpecificRangeDecides(t *testing.T) {
	const jsonType, htmlType, none = "application/json", "text/html; charset=utf-8", ""
	layer := layers.Accepts(jsonType, htmlType)
	for accept, want := range map[string]string{
		"application/json;q=0.1, text/html": htmlType,
		"*/*, application/json;q=0":         htmlType,
		"application/json5":                 none,
		"":                                  jsonType,
		"*/*":                               jsonType,
		"*/*, text/html":                    htmlType,
		"TEXT/*":                            htmlType,
		"text/*;q=0.9, text/html;Q=0":       none,
		"*/*;q=0":                           none,
		`Application/JSON; charset="UTF-8"`: jsonType,
		"text/html;charset=UTF-8":           htmlType,
		"text/html;charset=latin1":          none,
		"text/html;level=1":                 none,
		`image/png;x="a, text/html, b"`:     none,
		"image/gif, *; q=.2":                jsonType,
		"application/json;q=NaN, text/html;q=0.5":     htmlType,
		"application/json;q=7, text/html;q=0.5;ext=1": htmlType,
		"nonsense": jsonType,
	} {
		reply := through(layer, showAccepted, ask("GET /", "Accept", accept))
		if want == none && summary(reply, "Vary") != "406 | Accept" || want != none && (reply.Body != want || reply.Header.Get("Vary") != "Accept") {
			t.Errorf("%q: got %+v, want %q", accept, reply, want)
		}
	}
	equal(t, "two lines", through(layer, showAccepted, ask("GET /", "Accept", "image/png", "Accept", "text/html")).Body, htmlType)
	refuses(t, map[string]func(){
		"Accepts: offers: give at":    func() { layers.Accepts() },
		`Accepts: offers: "json"`:     func() { layers.Accepts("json") },
		"Accepts: offers: give types": func() { layers.Accepts("text/*") },
	})
}

func FuzzAccept(f *testing.F) {
	for _, seed := range []string{"text/html;q=0.5, */*", `a/b;x="\",", text/*;q=1.0`, `;;,"`} {
		f.Add(seed)
	}
	layer := layers.Accepts("application/json", "text/html")
	f.Fuzz(func(t *testing.T, accept string) {
		reply := through(layer, showAccepted, ask("GET /", "Accept", accept))
		if reply.Status != 406 && reply.Body != "application/json" && reply.Body != "text/html" {
			t.Errorf("got %+v", reply)
		}
		// Nothing that follows can undo a refusal by name.
		if reply := through(layer, showAccepted, ask("GET /", "Accept", "application/json;q=0, "+accept)); reply.Body == "application/json" &&
			!strings.Contains(strings.ToLower(accept), "application/json") {
			t.Errorf("a refused type was chosen for %q", accept)
		}
	})
}
