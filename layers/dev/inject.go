package dev

import (
	"context"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/livery/livery/livery"
)

// navigates reports whether a browser says that it will show the answer as a page.
func navigates(req livery.Request) bool {
	return slices.Contains([]string{"document", "iframe", "frame"}, req.Header("Sec-Fetch-Dest"))
}

func mediaType(resp livery.Response) string {
	media, _, _ := strings.Cut(resp.Header("Content-Type"), ";")
	return strings.ToLower(strings.TrimSpace(media))
}

func isEditableHTML(resp livery.Response) bool {
	has := func(header, word string) bool { return strings.Contains(strings.ToLower(resp.Header(header)), word) }
	status := resp.Status()
	return mediaType(resp) == "text/html" && (status == http.StatusOK || status >= http.StatusBadRequest) &&
		resp.Header("Content-Encoding") == "" && !has("Content-Type", "utf-16") && !has("Content-Disposition", "attachment")
}

// revalidated makes a browser ask again for a part of a page, which a refresh does not.
func revalidated(resp livery.Response) livery.Response {
	media := mediaType(resp)
	isPart := media == "text/css" || strings.HasSuffix(media, "/javascript") || strings.HasPrefix(media, "image/") || strings.HasPrefix(media, "font/")
	// A 304 names no type, and its Cache-Control replaces the stored one.
	if (isPart || resp.Status() == http.StatusNotModified) && !strings.Contains(resp.Header("Cache-Control"), "no-store") {
		return resp.WithHeader("Cache-Control", "private, no-cache")
	}
	return resp
}

// documentStart tells a page from a fragment, for a client that does not say which it wants.
var documentStart = regexp.MustCompile(`(?is)^\x{FEFF}?(?:\s|<!--.*?-->|<\?xml[^>]*>)*<(?:!doctype\s+html|html)[\s>]`)

const sniffBytes = 1024

// withScript puts tag after the page's last byte. Browsers take it into the body from
// there, and nothing has to be parsed or held back.
func withScript(req livery.Request, page livery.Response, tag string) livery.Response {
	isWhole := func(start []byte) bool { return navigates(req) || documentStart.Match(start) }
	if page.Streaming() {
		return unvalidated(page.WithStream(func(ctx context.Context, w io.Writer) error {
			seen := &startKeeper{w: w}
			if err := page.WriteBody(ctx, seen); err != nil || !isWhole(seen.start) {
				return err
			}
			_, err := io.WriteString(w, tag)
			return err
		}))
	}
	body, _ := page.Bytes() // It is in memory.
	switch {
	case len(body) == 0 && req.Method() == http.MethodHead:
		return unvalidated(page.WithoutHeader("Content-Length"))
	case len(body) == 0 || !isWhole(body[:min(len(body), sniffBytes)]):
		return page
	}
	return unvalidated(page.WithBody(page.Header("Content-Type"), append(body, tag...)))
}

// unvalidated drops the headers that described the page without the script.
func unvalidated(page livery.Response) livery.Response {
	for _, name := range []string{"Etag", "Last-Modified", "Accept-Ranges", "Content-Digest", "Repr-Digest", "Expires"} {
		page = page.WithoutHeader(name)
	}
	return page.WithHeader("Cache-Control", "no-store")
}

// A startKeeper passes everything on, and remembers how it began.
type startKeeper struct {
	w     io.Writer
	start []byte
}

func (k *startKeeper) Write(p []byte) (int, error) {
	k.start = append(k.start, p[:min(len(p), sniffBytes-len(k.start))]...)
	return k.w.Write(p)
}
