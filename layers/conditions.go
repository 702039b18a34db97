package layers

import (
	"net/http"
	"strings"
	"time"

	"github.com/livery/livery/livery"
)

// checkConditions returns 304, 412 or, if the request should go ahead, 0. The
// order is that of RFC 9110, section 13.2.2.
func checkConditions(req livery.Request, exists bool, etag, lastModified string) int {
	if list := joined(req.HeaderValues("If-Match")); list != "" {
		// A write may name a strong tag in the weak form that Compress gave it.
		if !exists || !listsTag(list, etag, isRead(req) || strings.HasPrefix(etag, "W/")) {
			return http.StatusPreconditionFailed
		}
	} else if changed, known := changedSince(req.Header("If-Unmodified-Since"), lastModified); known && changed {
		return http.StatusPreconditionFailed
	}
	if list := joined(req.HeaderValues("If-None-Match")); list != "" {
		if exists && listsTag(list, etag, false) {
			return http.StatusNotModified
		}
	} else if changed, known := changedSince(req.Header("If-Modified-Since"), lastModified); known && !changed {
		return http.StatusNotModified
	}
	return 0
}

func changedSince(date, lastModified string) (changed, known bool) {
	if date == "" || lastModified == "" {
		return false, false
	}
	var times [2]time.Time
	for i, text := range [...]string{date, lastModified} {
		var err error
		if times[i], err = http.ParseTime(text); err != nil {
			return false, false
		}
	}
	return times[1].After(times[0]), true
}

// listsTag reports whether a list is "*" or has the tag. In a strong comparison
// neither may be weak. The list is read up to the first thing that is not a tag.
// A tag may hold commas, and unlike a quoted string it has no escapes.
func listsTag(list, etag string, strong bool) bool {
	if trim(list) == "*" {
		return true
	}
	want, wantWeak := strings.CutPrefix(etag, "W/")
	for {
		rest, weak := strings.CutPrefix(strings.TrimLeft(list, " \t,"), "W/")
		if !strings.HasPrefix(rest, `"`) {
			return false
		}
		end := strings.IndexByte(rest[1:], '"') + 2
		if end < 2 {
			return false
		}
		if rest[:end] == want && (!strong || !weak && !wantWeak) {
			return true
		}
		list = rest[end:]
	}
}
