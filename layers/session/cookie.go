package session

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
)

// maxCookie is the most that every browser keeps of a cookie, attributes included
// (RFC 6265, section 6.1).
const maxCookie = 4096

// cookie returns the session's cookie, without a value.
func (c Config) cookie() http.Cookie {
	cookie := http.Cookie{ //nolint:gosec // It is Secure unless configured otherwise.
		Name: c.CookieName, Domain: c.Domain, Path: cmp.Or(c.Path, "/"),
		HttpOnly: true, Secure: !c.Insecure, SameSite: cmp.Or(c.SameSite, http.SameSiteLaxMode),
	}
	hostOnly := cookie.Secure && cookie.Domain == "" && cookie.Path == "/"
	switch {
	case cookie.Name == "" && hostOnly:
		cookie.Name = "__Host-session"
	case cookie.Name == "":
		cookie.Name = "session"
	}
	switch name := strings.ToLower(cookie.Name); {
	case cookie.Valid() != nil || !strings.HasPrefix(cookie.Path, "/"):
		misconfigured("CookieName, Domain or Path", "give what a cookie can have, and a path that begins with a slash")
	case strings.HasPrefix(name, "__host-") && !hostOnly, strings.HasPrefix(name, "__secure-") && c.Insecure:
		misconfigured("CookieName", "browsers refuse that prefix with this Insecure, Domain or Path; give another name")
	case cookie.SameSite == http.SameSiteNoneMode && c.Insecure:
		misconfigured("SameSite", "browsers refuse None on a cookie that is not Secure; leave Insecure off")
	}
	return cookie
}

// maxCandidates bounds the cookies of one name that are tried. A browser sends
// several if they were set for different paths or domains.
const maxCandidates = 4

func (s *state) candidates() []string {
	var values []string
	for _, cookie := range s.req.Cookies() {
		if cookie.Name == s.cookie.Name && len(values) < maxCandidates && len(cookie.Value) <= maxCookie {
			values = append(values, cookie.Value)
		}
	}
	return values
}

// keepsPrivate reports whether a Cache-Control policy keeps shared caches out.
func keepsPrivate(policy string) bool {
	directives := strings.FieldsFunc(strings.ToLower(policy), func(c rune) bool { return c == ',' || c == ' ' })
	return slices.Contains(directives, "private") || slices.Contains(directives, "no-store")
}
