package dev

import (
	"cmp"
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
	// maxNesting is how many times over a URL may be encoded within another.
	maxNesting = 4
	// A shorter secret is not looked for in other text, where it would match by chance.
	minKnownSecret  = 6
	maxKnownSecrets = 64
)

// A masker takes the secrets out of text.
type masker struct {
	// names are the user's own secret names, in lower case.
	names []string
	// known are the secrets that a request came with, the longest first.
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
		"token", "secret", "passw", "passphrase", "credential", "cookie", "session", "signature", "authorization",
		"authentication", "csrf", "xsrf", "jwt", "assertion", "verifier", "sec-websocket-protocol",
	}
	secretWords = []string{"auth", "pass", "pwd", "sig", "code", "otp", "pin", "sid"}
	// harmlessName only looks like a secret's.
	harmlessName = regexp.MustCompile(`^access-control-|(status|error|exit)[._-]code$`)
)

func (m masker) isSecret(name string) bool {
	name = strings.ToLower(unescaped(name))
	within := func(part string) bool { return strings.Contains(name, part) }
	if slices.ContainsFunc(m.names, within) {
		return true
	}
	words := strings.FieldsFunc(name, func(c rune) bool { return !unicode.IsLetter(c) })
	return !harmlessName.MatchString(name) && (slices.ContainsFunc(secretParts, within) ||
		slices.ContainsFunc(words, func(word string) bool { return strings.HasSuffix(word, "key") || slices.Contains(secretWords, word) }))
}

// knowing returns a masker that also finds req's secrets where no name marks them,
// as in an error that quotes one.
func (m masker) knowing(req livery.Request) masker {
	known := slices.Clone(m.known)
	learn := func(value string) {
		if len(value) >= minKnownSecret && len(known) < maxKnownSecrets && !slices.Contains(known, value) {
			known = append(known, value)
		}
	}
	for name, values := range req.Headers() {
		if name != "Cookie" && m.isSecret(name) {
			for _, value := range values {
				learn(value[strings.LastIndexByte(value, ' ')+1:]) // without a scheme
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
	slices.SortFunc(known, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	return masker{m.names, known}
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

var (
	userInfo   = regexp.MustCompile(`(://)[^\s/?#"]+@|(\w:)[^\s/@"]+@`)
	credential = regexp.MustCompile(`\b(Bearer|Basic) [\w.~+/=-]{8,}`)
	jsonMember = regexp.MustCompile(`"([^"\\]+)"\s*:\s*("(?:[^"\\]|\\(?:.|$))*(?:"|$)|\[[^\]{]*(?:\]|$)|[\d.]+)`)
	pairName   = regexp.MustCompile(`([\w.%\[\]-]+)=`)
	pairValue  = regexp.MustCompile(`^(?:"(?:[^"\\]|\\.)*"|'[^']*'|["'][\s\S]*|[^&\s"#]*)`)
	encodedURL = regexp.MustCompile(`[\w.~%+-]*%(?:25)*(?:3[dD]|40)[\w.~%+-]*`)
)

// longText is text with a higher bound.
func (m masker) longText(text string) string { return m.within(text, maxLongText) }

// within reads only so far, as a header may have a megabyte. What comes just before
// that point is dropped, since half of a secret may not be recognised.
func (m masker) within(text string, limit int) string {
	const lookahead, margin = 4096, 1024
	cut := len(text) > limit+lookahead
	if cut {
		text = text[:limit+lookahead]
	}
	for _, secret := range m.known {
		text = strings.ReplaceAll(text, secret, masked)
	}
	if text = m.byShape(text, 0); cut && !strings.HasSuffix(text, masked) {
		return strings.ToValidUTF8(strings.Clone(text[:max(0, min(limit, len(text)-margin))]), "") + "…"
	}
	return clipTo(text, limit)
}

func (m masker) byShape(text string, nesting int) string {
	text = userInfo.ReplaceAllString(text, "${1}${2}"+masked+"@")
	text = credential.ReplaceAllString(text, "${1} "+masked)
	text = jsonMember.ReplaceAllStringFunc(text, func(member string) string {
		if name, _, _ := strings.Cut(member[1:], `"`); m.isSecret(name) {
			return `"` + name + `":"` + masked + `"`
		}
		return member
	})
	return encodedURL.ReplaceAllStringFunc(m.pairs(text), func(encoded string) string {
		plain := unescaped(encoded)
		if nesting == maxNesting || plain == encoded || m.byShape(plain, nesting+1) != plain {
			return masked
		}
		return encoded
	})
}

// pairs masks the value of each name=value whose name is secret.
func (m masker) pairs(text string) string {
	var out strings.Builder
	for {
		at := pairName.FindStringSubmatchIndex(text)
		if at == nil {
			return out.String() + text
		}
		name := text[at[2]:at[3]]
		out.WriteString(text[:at[1]])
		if text = text[at[1]:]; m.isSecret(name) {
			out.WriteString(masked)
			text = text[len(pairValue.FindString(text)):]
		}
	}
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
