package bind

import (
	"mime"
	"net/http"
	"regexp"
	"strings"
)

var (
	quotedPair = regexp.MustCompile(`\\.`)
	// Groups: charset, encoding and payload. RFC 2231 allows a language after "*".
	encodedWord = regexp.MustCompile(`=\?([^?*\s]+)(?:\*[^?\s]*)?\?([BbQq]\?[^?]*)\?=`)
)

// keepBackslashes escapes those that escape neither a quote nor a backslash. They
// are a Windows path's, and package mime would drop the one in `dir\(1).txt`.
func keepBackslashes(disposition string) string {
	return quotedPair.ReplaceAllStringFunc(disposition, func(pair string) string {
		if pair == `\"` || pair == `\\` {
			return pair
		}
		return `\` + pair
	})
}

// partName returns the name or filename parameter, without a browser's %22 for a
// quote or the encoded words of .NET and mail libraries. With isUTF8, it had a
// charset of its own, and the form's does not apply.
func partName(disposition string, params map[string]string, key string) (name string, isUTF8 bool, err error) {
	name = params[key]
	lower := strings.ToLower(disposition)
	switch extended := key + "*=utf-8'"; {
	case strings.Contains(lower, " "+extended), strings.Contains(lower, ";"+extended):
		return name, true, nil
	case isASCII(name) && encodedWord.MatchString(name):
		name, err = decodeWords(name)
		return name, true, err
	}
	return strings.ReplaceAll(name, "%22", `"`), false, nil
}

// decodeWords drops the space between two words, as RFC 2047 says.
func decodeWords(name string) (string, error) {
	var text strings.Builder
	end := 0
	for _, at := range encodedWord.FindAllStringSubmatchIndex(name, -1) {
		if gap := name[end:at[0]]; end == 0 || strings.TrimSpace(gap) != "" {
			text.WriteString(gap)
		}
		c, err := charsetNamed(name[at[2]:at[3]])
		if err != nil {
			return "", err
		}
		// Only as UTF-8 does package mime leave the bytes as they are.
		raw, err := new(mime.WordDecoder).Decode("=?utf-8?" + name[at[4]:at[5]] + "?=")
		word, ok := c.decode(raw)
		if err != nil || !ok {
			return "", refusal(http.StatusBadRequest, "The name %q has an encoded word that is malformed or not valid %s.", clip(name), c.name)
		}
		text.WriteString(word)
		end = at[1]
	}
	return text.String() + name[end:], nil
}
