package dev

import (
	"regexp"
	"strings"
)

// maxNesting is how many times over a URL may be encoded within another.
const maxNesting = 4

var (
	// The first form has a password with a delimiter in it, and so not a port.
	userInfo   = regexp.MustCompile(`(://)(?:[^\s/:@"\[]*:\d*[^\d\s/?#"@][^\s"]*|[^\s/?#"]+)@|(\w:)[^\s/@"]+@`)
	credential = regexp.MustCompile(`\b([Bb]earer|Basic) [\w.~+/=-]{8,}`)
	encodedURL = regexp.MustCompile(`[\w.~%+-]*%(?:25)*(?:3[dD]|40)[\w.~%+-]*`)

	// label is a name, and what parts it from its value.
	label      = regexp.MustCompile(`([\w.%\[\]•-]+)(=|\\*"\s*:\s*|: ?)|"([\w ]+)("\s*:\s*)`)
	headerName = regexp.MustCompile(`(?:\w-\w+|Cookie|Authorization)$`)
	// A quoted value that is never closed takes the rest of the text.
	quoted       = regexp.MustCompile(`(?s)^(?:"(?:[^"\\]|\\.)*"|'[^']*'|["'].*)`)
	quotedWithin = regexp.MustCompile(`(?s)^(\\+".*?(?:\\+"|$))(?:[,}\s]|$)`)
	prose        = regexp.MustCompile(`^(?:[a-z]+[.,:;]?(?:\s|$)|\d{3} [A-Z])`) // a word, or a status
)

// byShape masks what looks like a secret, or is labelled as one.
func (m masker) byShape(text string, nesting int) string {
	text = userInfo.ReplaceAllString(text, "${1}${2}"+masked+"@")
	text = credential.ReplaceAllString(text, "${1} "+masked)
	return encodedURL.ReplaceAllStringFunc(m.byLabel(text), func(encoded string) string {
		plain := unescaped(encoded)
		if nesting == maxNesting || plain == encoded || m.byShape(plain, nesting+1) != plain {
			return masked
		}
		return encoded
	})
}

// byLabel masks each value whose name is secret: in a query, in JSON, in a header's
// line, and in what package fmt makes of a struct or a map.
func (m masker) byLabel(text string) string {
	var out strings.Builder
	for {
		at := label.FindStringSubmatchIndex(text)
		if at == nil {
			return out.String() + text
		}
		if at[2] < 0 { // the second form, a JSON name of several words
			copy(at[2:], at[6:])
		}
		name, separator := text[at[2]:at[3]], text[at[4]:at[5]]
		out.WriteString(text[:at[1]])
		// A name is partly masked where a known secret is a word such as "password".
		if text = text[at[1]:]; !m.isSecret(name) && !strings.Contains(name, masked) {
			continue
		}
		if n := valueLength(name, separator, text); n > 0 {
			out.WriteString(masked)
			text = text[n:]
		}
	}
}

// valueLength returns how much of text is name's value, or 0 if name is no label after all.
func valueLength(name, separator, text string) int {
	if text == "" || separator == ":" && strings.Contains(name, ".") && '0' <= text[0] && text[0] <= '9' { // a line or a port
		return 0
	}
	if value := quoted.FindString(text); value != "" {
		return len(value)
	}
	if found := quotedWithin.FindStringSubmatch(text); found != nil {
		return len(found[1])
	}
	n := 0
	if text[0] == '{' || text[0] == '[' {
		n = bracketedLength(text)
	}
	switch {
	case separator == "=":
		return n + lengthUpTo(text[n:], "&#\" \t\r\n")
	case n > 0:
		return n
	case separator == ": " && headerName.MatchString(name):
		return lengthUpTo(text, "\r\n")
	case strings.HasSuffix(separator, " ") && prose.MatchString(text) && !strings.Contains(strings.ToLower(name), "passw"):
		return 0 // as in "invalid token: expired"
	case separator[0] != ':': // JSON
		return lengthUpTo(text, ",}] \t\r\n")
	}
	return lengthUpTo(text, " \t\r\n")
}

func lengthUpTo(text, enders string) int {
	if n := strings.IndexAny(text, enders); n >= 0 {
		return n
	}
	return len(text)
}

// bracketedLength returns where the bracket that text begins with is closed, or text's end.
func bracketedLength(text string) int {
	for i, depth := 0, 0; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			i += len(quoted.FindString(text[i:])) - 1
		case '{', '[':
			depth++
		case '}', ']':
			if depth--; depth == 0 {
				return i + 1
			}
		}
	}
	return len(text)
}
