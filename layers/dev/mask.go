package dev

import (
	"encoding/base64"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/livery/livery/livery"
)

const (
	masked = "•••"
	// maxText bounds each piece of text that a tool keeps, in bytes.
	maxText = 512
	// maxLongText is for a stack trace, or the output of a check.
	maxLongText = 4096
	// lookahead is how far past its bound a text is read.
	lookahead = 4096
	// A shorter secret is not looked for in other text, where it would match by chance.
	minKnownSecret = 6
	// minKnownStart is how much of a longer one is recognised, in text that was cut short.
	minKnownStart   = 16
	maxKnownSecrets = 64
)

// A masker takes the secrets out of text.
type masker struct {
	// names are the user's own secret names, in lower case.
	names []string
	// known are the secrets that a request came with.
	known []string
}

func newMasker(tool string, names []string) masker {
	var m masker
	for _, name := range names {
		if name == "" {
			misconfigured(tool, "Secrets", "a name is empty; leave it out")
		}
		m.names = append(m.names, strings.ToLower(name))
	}
	return m
}

var (
	secretParts = []string{
		"token", "secret", "passw", "passphrase", "credential", "cookie", "session", "sessid", "signature", "authorization",
		"authentication", "csrf", "xsrf", "jwt", "assertion", "verifier", "sec-websocket-protocol",
	}
	secretWords = []string{"auth", "pass", "pw", "pwd", "sig", "code", "otp", "pin", "sid"}
	// harmlessName only looks like a secret's.
	harmlessName = regexp.MustCompile(`^access-control-|(status|error|exit)[._-]code$`)
	// wordStart is where a new word begins in camelCase.
	wordStart = regexp.MustCompile(`([a-z])([A-Z])`)
)

func (m masker) isSecret(name string) bool {
	name = unescaped(name)
	lower := strings.ToLower(name)
	within := func(part string) bool { return strings.Contains(lower, part) }
	if slices.ContainsFunc(m.names, within) {
		return true
	}
	separated := strings.ToLower(wordStart.ReplaceAllString(name, "${1}_${2}"))
	words := strings.FieldsFunc(separated, func(c rune) bool { return !unicode.IsLetter(c) })
	return !harmlessName.MatchString(separated) && (slices.ContainsFunc(secretParts, within) ||
		slices.ContainsFunc(words, func(word string) bool { return strings.HasSuffix(word, "key") || slices.Contains(secretWords, word) }))
}

// knowing returns a masker that also finds req's secrets where no name marks them,
// as in an error that quotes one.
func (m masker) knowing(req livery.Request) masker {
	known := slices.Clone(m.known)
	learn := func(value string) {
		if len(value) >= minKnownSecret && len(known) < maxKnownSecrets && !slices.Contains(known, value) {
			known = append(known, strings.Clone(value[:min(len(value), maxLongText+lookahead)]))
		}
	}
	for name, values := range req.Headers() {
		if name != "Cookie" && m.isSecret(name) {
			for _, value := range values {
				learn(value[strings.LastIndexByte(value, ' ')+1:]) // without a scheme
				learn(basicPassword(value))
			}
		}
	}
	for pair := range strings.SplitSeq(req.RawQuery(), "&") {
		if name, value, _ := strings.Cut(pair, "="); m.isSecret(name) {
			learn(value)
			learn(unescaped(value))
		}
	}
	for _, cookie := range req.Cookies() {
		learn(cookie.Value)
	}
	return masker{m.names, known}
}

func basicPassword(header string) string {
	scheme, encoded, _ := strings.Cut(header, " ")
	if !strings.EqualFold(scheme, "Basic") {
		return ""
	}
	login, _ := base64.StdEncoding.DecodeString(encoded) // What is malformed has no password.
	_, password, _ := strings.Cut(string(login), ":")
	return password
}

// withoutKnown masks the longest match at each place, as two tokens may begin alike.
func (m masker) withoutKnown(text string) string {
	var out strings.Builder
	for text != "" {
		longest := 0
		for _, secret := range m.known {
			n := 0
			for n < len(secret) && n < len(text) && secret[n] == text[n] {
				n++
			}
			if n >= min(len(secret), minKnownStart) {
				longest = max(longest, n)
			}
		}
		if longest == 0 {
			out.WriteByte(text[0])
		} else {
			out.WriteString(masked)
		}
		text = text[max(longest, 1):]
	}
	return out.String()
}

// field returns what may be shown of a header's or a log field's value.
func (m masker) field(name, value string) string {
	switch {
	case name == "Cookie":
		pairs := strings.Split(value, ";")
		for i, pair := range pairs {
			pairs[i] = withoutValue(pair)
		}
		return clip(strings.Join(pairs, ";"))
	case name == "Set-Cookie":
		pair, _, _ := strings.Cut(value, ";")
		return clip(withoutValue(pair) + value[len(pair):])
	case m.isSecret(name):
		return masked
	}
	return m.text(value)
}

func withoutValue(cookie string) string {
	name, _, named := strings.Cut(cookie, "=")
	if !named {
		return masked
	}
	return name + "=" + masked
}

// text returns what may be shown of a URL, an error or any other text.
func (m masker) text(text string) string { return m.within(text, maxText) }

// longText is text with a higher bound.
func (m masker) longText(text string) string { return m.within(text, maxLongText) }

// within reads only so far, as a header may have a megabyte. What comes just before
// that point is dropped, since half of a secret may not be recognised.
func (m masker) within(text string, limit int) string {
	const margin = 1024
	cut := len(text) > limit+lookahead
	if cut {
		text = text[:limit+lookahead]
	}
	if text = m.byShape(m.withoutKnown(text), 0); cut && !strings.HasSuffix(text, masked) {
		return strings.ToValidUTF8(strings.Clone(text[:max(0, min(limit, len(text)-margin))]), "") + "…"
	}
	return clipTo(text, limit)
}

func unescaped(text string) string {
	if plain, err := url.QueryUnescape(text); err == nil {
		return plain
	}
	return text
}

func clip(text string) string { return clipTo(text, maxText) }

// clipTo returns a copy, so that a short piece never keeps a long text alive.
func clipTo(text string, limit int) string {
	if len(text) > limit {
		return strings.ToValidUTF8(text[:limit], "") + "…"
	}
	return strings.Clone(text)
}
