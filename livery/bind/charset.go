package bind

import (
	"encoding/binary"
	"net/http"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
)

// A charset turns bytes into UTF-8, and replaces none. The zero charset is UTF-8
// that nobody declared.
type charset struct {
	name   string
	legacy encoding.Encoding
	// width and order are set for UTF-16 and UTF-32.
	width int
	order binary.ByteOrder
}

var (
	utf8Charset  = charset{name: "UTF-8"}
	asciiCharset = charset{name: "US-ASCII"}
	utf16LE      = charset{name: "UTF-16LE", width: 2, order: binary.LittleEndian}
	utf16BE      = charset{name: "UTF-16BE", width: 2, order: binary.BigEndian}
	utf32LE      = charset{name: "UTF-32LE", width: 4, order: binary.LittleEndian}
	utf32BE      = charset{name: "UTF-32BE", width: 4, order: binary.BigEndian}
)

// charsetNamed knows the labels that browsers do, and UTF-32.
func charsetNamed(label string) (charset, error) {
	switch strings.ToLower(strings.TrimSpace(label)) {
	case "":
		return charset{}, nil
	case "us-ascii", "ascii": // browsers would guess windows-1252 for other bytes
		return asciiCharset, nil
	case "utf-32", "utf-32be":
		return utf32BE, nil
	case "utf-32le":
		return utf32LE, nil
	}
	legacy, err := htmlindex.Get(label)
	name, _ := htmlindex.Name(legacy)
	switch {
	case err != nil, name == "replacement", name == "x-user-defined":
		return charset{}, refusal(http.StatusUnsupportedMediaType, "The charset %q is not supported; send UTF-8.", clip(label))
	case name == "utf-8":
		return utf8Charset, nil
	case name == "utf-16le":
		return utf16LE, nil
	case name == "utf-16be":
		return utf16BE, nil
	}
	return charset{name: name, legacy: legacy}, nil
}

func (c charset) declared() bool { return c.name != "" }

// or returns c if it was declared, and otherwise fallback.
func (c charset) or(fallback charset) charset {
	if c.declared() {
		return c
	}
	return fallback
}

// mismatch is the complaint about bytes that decode refuses.
func (c charset) mismatch() complaint {
	if !c.declared() {
		return "is not valid UTF-8; send UTF-8, or declare the charset"
	}
	return "is not valid " + c.name
}

// marked returns the charset that a byte-order mark gives, which outranks c, and
// the bytes after the mark.
func (c charset) marked(raw string) (charset, string) {
	for _, m := range []struct {
		mark    string
		charset charset
	}{
		{"\xEF\xBB\xBF", utf8Charset},
		{"\xFF\xFE\x00\x00", utf32LE},
		{"\x00\x00\xFE\xFF", utf32BE},
		{"\xFF\xFE", utf16LE},
		{"\xFE\xFF", utf16BE},
	} {
		if rest, ok := strings.CutPrefix(raw, m.mark); ok {
			return m.charset, rest
		}
	}
	return c, raw
}

// detected is marked for a document that starts with an ASCII character and holds
// no NUL. There, the zero bytes at the start tell the wide encodings for certain.
func (c charset) detected(raw string) (charset, string) {
	c, rest := c.marked(raw)
	switch {
	case len(rest) != len(raw) || len(raw) < 2:
	case strings.HasPrefix(raw, "\x00\x00\x00"):
		c = utf32BE
	case strings.HasPrefix(raw[1:], "\x00\x00\x00"):
		c = utf32LE
	case raw[0] == 0:
		c = utf16BE
	case raw[1] == 0:
		c = utf16LE
	case c.width > 0:
		c = utf8Charset // declared wide, and plainly not
	}
	return c, rest
}

func (c charset) decode(raw string) (text string, ok bool) {
	switch {
	case c.width > 0:
		return c.decodeWide(raw)
	case c.name == asciiCharset.name:
		return raw, isASCII(raw)
	case c.legacy == nil:
		return raw, utf8.ValidString(raw)
	}
	text, err := c.legacy.NewDecoder().String(raw)
	if err == nil && strings.ContainsRune(text, utf8.RuneError) {
		// The decoder's stand-in for a bad byte, unless the client really sent it.
		again, err := c.legacy.NewEncoder().String(text)
		return text, err == nil && again == raw
	}
	return text, err == nil
}

func (c charset) decodeWide(raw string) (string, bool) {
	if len(raw)%c.width != 0 {
		return "", false
	}
	var text strings.Builder
	text.Grow(len(raw) / c.width)
	for units := []byte(raw); len(units) > 0; units = units[c.width:] {
		r := rune(c.order.Uint16(units))
		switch {
		case c.width == 4:
			r = rune(c.order.Uint32(units)) //nolint:gosec // What overflows is negative, and so not valid.
		case utf16.IsSurrogate(r) && len(units) >= 4:
			units = units[2:]
			if r = utf16.DecodeRune(r, rune(c.order.Uint16(units))); r == utf8.RuneError {
				return "", false
			}
		}
		if !utf8.ValidRune(r) {
			return "", false
		}
		text.WriteRune(r)
	}
	return text.String(), true
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}
