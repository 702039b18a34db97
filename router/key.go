package router

import (
	"net/url"
	"strings"
)

// A key is the one spelling of a path that is looked up: each segment decoded,
// but for the characters that would change its structure.
var keyEscaper = strings.NewReplacer("%", "%25", "/", "%2F", ":", "%3A", "*", "%2A")

// keyOf returns the key for an escaped path that begins with a slash. It is not
// ok if the path has a "." or ".." segment.
func keyOf(escaped string) (key string, ok bool) {
	plain := true
	for i := range len(escaped) {
		if c := escaped[i]; c == '%' || c == ':' || c == '*' || c == '.' && escaped[i-1] == '/' {
			plain = false
			break
		}
	}
	if plain {
		return escaped, true
	}
	segments := strings.Split(escaped, "/")
	for i, seg := range segments {
		seg = decode(seg)
		if isDots(seg) {
			return "", false
		}
		segments[i] = keyEscaper.Replace(seg)
	}
	return strings.Join(segments, "/"), true
}

// decode undoes escapes that are known to be well formed.
func decode(escaped string) string {
	if strings.IndexByte(escaped, '%') < 0 {
		return escaped
	}
	decoded, _ := url.PathUnescape(escaped)
	return decoded
}

func isDots(seg string) bool { return seg == "." || seg == ".." }
