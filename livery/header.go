package livery

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// baseHeader returns the whole header that l starts from, if it is such a link.
func (l *link) baseHeader() (header http.Header, isBase bool) {
	switch {
	case l.tag == headersPart.tag:
		return *pointerIn[http.Header](l), true
	case l.tag == headPart.tag && l.older() == nil:
		return pointerIn[head](l).header, true
	}
	return nil, false
}

// settled returns the values under a canonical name, if l is a whole header or
// a set that has that name, so that the links before it do not count.
func (l *link) settled(name string) (values []string, ok bool) {
	if l.tag == headerSetPart.tag {
		for _, field := range pointerIn[headerSet](l).fields {
			if field.name == name {
				return field.values, true
			}
		}
	}
	if base, ok := l.baseHeader(); ok {
		return base[name], true
	}
	return nil, false
}

// firstHeader returns the first value under a canonical name.
func (l *link) firstHeader(name string) string {
	oldestAdded := ""
	for ; l != nil; l = l.older() {
		if values, ok := l.settled(name); ok {
			if len(values) > 0 {
				return values[0]
			}
			break
		}
		if l.tag.header != name {
			continue
		}
		switch l.op {
		case opSetHeader:
			return l.text()
		case opDelHeader:
			return oldestAdded
		case opAddHeader:
			oldestAdded = l.text()
		}
	}
	return oldestAdded
}

// headerValues returns a new slice of the values under a canonical name.
func (l *link) headerValues(name string) []string { return l.valuesIn(nil, name) }

// valuesIn is headerValues in an empty buffer, which may be on the caller's stack.
func (l *link) valuesIn(values []string, name string) []string {
	for ; l != nil; l = l.older() {
		if base, ok := l.settled(name); ok {
			for _, value := range slices.Backward(base) {
				values = append(values, value)
			}
			break
		}
		if l.tag.header != name {
			continue
		}
		if l.op == opSetHeader || l.op == opAddHeader {
			values = append(values, l.text())
		}
		if l.op == opSetHeader || l.op == opDelHeader {
			break
		}
	}
	if len(values) == 0 {
		return nil
	}
	slices.Reverse(values)
	return values
}

// headers returns the whole header as a new map.
func (l *link) headers() http.Header {
	header := http.Header{}
	l.applyHeaders(header, nil)
	for name, values := range header {
		if len(values) == 0 {
			delete(header, name)
		}
	}
	return header
}

// applyHeaders replays the header edits onto dst, which shares no memory with
// the links afterwards. Values are stored in room while it lasts; what
// is left of it is returned.
func (l *link) applyHeaders(dst http.Header, room []string) []string {
	if l == nil {
		return room
	}
	if base, ok := l.baseHeader(); ok {
		for name, values := range base.Clone() {
			// Middleware outside may have set cookies too, and both are wanted.
			if len(dst[name]) > 0 && name == "Set-Cookie" {
				values = slices.Concat(dst[name], values)
			}
			assign(dst, name, values)
		}
		return room
	}
	room = l.older().applyHeaders(dst, room)
	switch l.op {
	case opAddHeader:
		if values := dst[l.tag.header]; len(values) > 0 {
			dst[l.tag.header] = append(values, l.text())
			break
		}
		fallthrough
	case opSetHeader:
		dst[l.tag.header], room = place(room, l.text())
	case opDelHeader:
		assign(dst, l.tag.header, nil)
	default:
		if l.tag == headerSetPart.tag {
			room = pointerIn[headerSet](l).applyTo(dst, room)
		}
	}
	return room
}

// assign sets or, without values, removes a header. It leaves a nil entry where
// net/http would otherwise fill in a value of its own.
func assign(dst http.Header, name string, values []string) {
	if len(values) == 0 && name != "Content-Type" && name != "Date" {
		delete(dst, name)
		return
	}
	dst[name] = values
}

// place copies values into room, if they fit, and returns the rest of it.
func place(room []string, values ...string) (placed, rest []string) {
	n := len(values)
	if len(room) < n {
		room = make([]string, n)
	}
	copy(room, values)
	return room[:n:n], room[n:]
}

// mergeVary returns one line with each name of the lines once.
func mergeVary(lines []string) string {
	var names []string
	for name := range strings.SplitSeq(strings.Join(lines, ","), ",") {
		name = strings.TrimSpace(name)
		if name != "" && !slices.ContainsFunc(names, func(seen string) bool { return strings.EqualFold(seen, name) }) {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// cloneHeader copies a header from outside, giving each name its canonical form.
func cloneHeader(header http.Header) http.Header {
	clone := header.Clone()
	for name, values := range header {
		if canonical := http.CanonicalHeaderKey(name); canonical != name {
			clone[canonical] = slices.Concat(clone[canonical], values)
			delete(clone, name)
		}
	}
	return clone
}

// checkHeader returns an error for a field that cannot be sent. The error
// leaves out the value, which may be a secret.
func checkHeader(header http.Header) error {
	for name, values := range header {
		for _, value := range values {
			if !validName(name) {
				return fmt.Errorf("%q is not a header name", name)
			}
			if !validValue(value) {
				return fmt.Errorf("header %s holds a line break or another control character", name)
			}
		}
	}
	return nil
}

// tokenBytes are the characters of a token (RFC 9110, section 5.6.2).
var tokenBytes = alphanumericsAnd("!#$%&'*+-.^_`|~")

func validName(name string) bool { return name != "" && tokenBytes.holds(name) }

type byteSet [256]bool

func alphanumericsAnd(more string) *byteSet {
	var set byteSet
	for _, c := range more + "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ" {
		set[c] = true
	}
	return &set
}

// holds reports whether every byte of s is in the set.
func (set *byteSet) holds(s string) bool {
	for i := range len(s) {
		if !set[s[i]] {
			return false
		}
	}
	return true
}

// valueBytes are all but the control characters, and tab.
var valueBytes = func() *byteSet {
	var set byteSet
	for c := range set {
		set[c] = c >= ' ' && c != 0x7f || c == '\t'
	}
	return &set
}()

func validValue(value string) bool {
	if len(value) < 8 {
		return valueBytes.holds(value)
	}
	controls := controlsIn(value[len(value)-8:])
	for rest := value; len(rest) > 8; rest = rest[8:] {
		controls |= controlsIn(rest)
	}
	return controls == 0 || valueBytes.holds(value)
}

// controlsIn is zero unless one of the first eight bytes is below 0x20 or is 0x7f.
func controlsIn(s string) uint64 {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	word := firstWord(s)
	del := word ^ 0x7f*ones
	return ((word-0x20*ones)&^word | (del-ones)&^del) & highBits
}

// firstWord compiles to one load.
func firstWord(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}
