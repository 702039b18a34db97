package dev

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"net/http"
	"strings"

	"github.com/livery/livery/livery"
)

//go:embed assets
var assets embed.FS

const lockedPolicy = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

func asset(name string) string {
	content, err := assets.ReadFile("assets/" + name)
	if err != nil {
		panic(err) // The names are constants.
	}
	return string(content)
}

// pageHead returns the start of a page, and the policy that lets its style in.
func pageHead() (markup, policy string) {
	style := asset("style.css")
	return `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">` +
			`<link rel="icon" href="data:,"><style>` + style + "</style>",
		lockedPolicy + "; img-src data:; connect-src 'self'; style-src " + hashSource(style)
}

// scriptedPage serves name.html with name.js. The page is the same for everybody: its
// script fetches the data, and the policy forbids turning any string into markup.
func scriptedPage(name string) livery.Handler {
	head, policy := pageHead()
	script := asset("dom.js") + asset(name+".js")
	page := livery.HTML(http.StatusOK, head+asset(name+".html")+`<script type="module">`+script+"</script>").
		WithHeader("Content-Security-Policy", policy+"; require-trusted-types-for 'script'; script-src "+hashSource(script))
	return func(livery.Request) livery.Response { return page }
}

// hashSource hashes inline text as a browser reads it, even from a checkout with CRLF.
func hashSource(inline string) string {
	sum := sha256.Sum256([]byte(strings.ReplaceAll(inline, "\r\n", "\n")))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
