package layers

import (
	"slices"
	"strings"

	"golang.org/x/net/publicsuffix"
)

// An originList is the origins that CORS allows.
type originList struct {
	all, credentials bool
	exact            map[string]bool // spelled as browsers send them
	patterns         []originPattern
}

type originPattern struct {
	scheme string
	hostPattern
}

func newOriginList(layer, field string, origins []string, credentials bool) originList {
	list := originList{credentials: credentials, exact: map[string]bool{}}
	for _, text := range origins {
		scheme, host, _ := strings.Cut(strings.ToLower(text), "://")
		p, ok := parseHostPattern(host)
		if p.port == defaultPorts[scheme] {
			p.port = ""
		}
		anyones := text == "*" || text == "null" || p.subdomains && isPublicSuffix(p.name)
		switch {
		case anyones && credentials:
			misconfigured(layer, field, "with Credentials, "+quote(text)+" would let anyone's page act as your users; list the origins")
		case text == "*":
			list.all = true
		case text == "null":
			list.exact[text] = true
		case !ok || scheme == "" || strings.Contains(scheme, "*"):
			misconfigured(layer, field, quote(text)+` is not an origin; give a scheme and an ASCII host, with no path or final slash, as in "https://app.example"`)
		case p.subdomains || p.port == "*":
			list.patterns = append(list.patterns, originPattern{scheme, p})
		default:
			list.exact[scheme+"://"+strings.TrimSuffix(p.name+":"+p.port, ":")] = true
		}
	}
	return list
}

var defaultPorts = map[string]string{"http": "80", "https": "443"}

// isPublicSuffix reports whether anyone can register a name under name.
func isPublicSuffix(name string) bool {
	suffix, _ := publicsuffix.PublicSuffix(name)
	return suffix == name && name != "localhost"
}

func (l originList) covers(origin string) bool {
	if l.exact[origin] {
		return true
	}
	scheme, host, _ := strings.Cut(origin, "://")
	name, port, ok := splitHost(host)
	return ok && slices.ContainsFunc(l.patterns, func(p originPattern) bool {
		// Under *.amazonaws.com, anyone can have a name in s3.amazonaws.com.
		suffix, _ := publicsuffix.PublicSuffix(name)
		strangers := l.credentials && p.subdomains && len(suffix) > len(p.name)
		return p.scheme == scheme && p.coversName(name) && (p.port == port || p.port == "*") && !strangers
	})
}
