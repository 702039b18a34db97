package bind

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
)

func (b *binding) readURLEncoded(m media) ([]entry, error) {
	body, err := b.req.Bytes()
	if err != nil {
		return nil, err
	}
	c, text := m.charset.detected(string(body))
	if c.width > 0 {
		var ok bool
		if text, ok = c.decode(text); !ok {
			return nil, refusal(http.StatusBadRequest, "The body %s.", c.mismatch())
		}
		c = charset{} // the file was wide; its escapes are not
	}
	// This is curl's default type. As a form, JSON would be one unknown name.
	if start := strings.TrimLeft(text, " \t\r\n"); start != "" && (start[0] == '{' || start[0] == '[' && json.Valid([]byte(start))) {
		return nil, refusal(http.StatusUnsupportedMediaType, "The body looks like JSON but is declared as a form; send it as %s.", typeJSON)
	}
	// A form escapes its own line breaks, so one at the end is an editor's.
	return b.parsePairs(inForm, strings.TrimRight(text, "\r\n"), c)
}

// parsePairs reads name=value pairs in order, which net/url does not keep.
func (b *binding) parsePairs(from source, text string, c charset) ([]entry, error) {
	var entries []entry
	count := 0
	for pair := range strings.SplitSeq(text, "&") {
		if pair == "" {
			continue
		}
		if count++; count > b.MaxFields {
			return nil, tooManyFields(from, b.MaxFields)
		}
		rawName, rawValue, valued := strings.Cut(pair, "=")
		name, nameErr := url.QueryUnescape(rawName)
		value, valueErr := url.QueryUnescape(rawValue)
		switch {
		case nameErr != nil:
			b.malformed(from, rawName, badEscape)
		case valueErr != nil:
			b.malformed(from, name, badEscape)
		case from == inQuery && strings.Contains(pair, ";"):
			// Some caches split at it, and Request.Query skips the pair.
			b.malformed(from, name, `has a ";", which must be sent as %3B`)
		case name == charsetField:
			var err error
			if c, err = c.withField(value); err != nil {
				return nil, err
			}
		default:
			entries = append(entries, entry{name: name, text: value, bare: !valued})
		}
	}
	return b.transcode(from, entries, c)
}

const badEscape = `has a "%" that starts no escape; send it as %25`

func tooManyFields(from source, limit int) error {
	if from == inQuery {
		return refusal(http.StatusBadRequest, "The query has more than %d parameters.", limit)
	}
	return refusal(http.StatusRequestEntityTooLarge, "The form has more than %d fields.", limit)
}
