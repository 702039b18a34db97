package livery

import (
	"math"
	"net/http"
	"slices"
	"strings"
)

// baseHeader returns the whole header that l starts from, if it is such a link.
func (l *link) baseHeader() (header http.Header, isBase bool) {
	switch {
	case l.tag == headPart.tag && l.prev == nil:
		return pointerIn[head](l).header, true
	case l.tag == headersPart.tag:
		return unpack[http.Header](l), true
	}
	return nil, false
}

// affecting returns the newest link that may bear on a header, or nil.
func (l *link) affecting(headers uint64) *link {
	for l != nil && l.tag.affects&headers == 0 {
		l = l.prev
	}
	return l
}

// settled returns the values under a canonical name, if l is a whole header or
// a set that has that name, so that the links before it do not count.
func (l *link) settled(name string) (values []string, ok bool) {
	if base, ok := l.baseHeader(); ok {
		return base[name], true
	}
	if l.op() == opHeaderSet {
		return pointerIn[headerSet](l).lookUp(name)
	}
	return nil, false
}

// firstHeader returns the first value of a header.
func (l *link) firstHeader(name *tag) string {
	oldestAdded := ""
	for l = l.affecting(name.affects); l != nil; l = l.prev.affecting(name.affects) {
		switch op := l.op(); {
		case op == opValue || op == opHeaderSet:
			if values, ok := l.settled(name.header); len(values) > 0 {
				return values[0]
			} else if ok {
				return oldestAdded
			}
		case l.tag.header != name.header:
		case op == opSetHeader:
			return l.text()
		case op == opDelHeader:
			return oldestAdded
		case op == opAddHeader:
			oldestAdded = l.text()
		}
	}
	return oldestAdded
}

// valuesIn returns the values of a header in an empty buffer, which may be nil or on
// the caller's stack.
func (l *link) valuesIn(values []string, name *tag) []string {
	for l = l.affecting(name.affects); l != nil; l = l.prev.affecting(name.affects) {
		if base, ok := l.settled(name.header); ok {
			for i := len(base) - 1; i >= 0; i-- {
				values = append(values, base[i])
			}
			break
		}
		if l.tag.header != name.header {
			continue
		}
		op := l.op()
		if op == opSetHeader || op == opAddHeader {
			values = append(values, l.text())
		}
		if op == opSetHeader || op == opDelHeader {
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
	if len(header) == 0 {
		return header
	}
	for name, values := range header {
		if len(values) == 0 {
			delete(header, name)
		}
	}
	return header
}

// applyHeaders replays the header edits onto dst, which shares no memory with
// the links afterwards. Values are stored in room while it lasts.
func (l *link) applyHeaders(dst http.Header, room []string) {
	edits := make([]*link, 0, 8)
	for l = l.affecting(math.MaxUint64); l != nil; l = l.prev.affecting(math.MaxUint64) {
		if base, ok := l.baseHeader(); ok {
			applyBase(dst, base)
			break
		}
		edits = append(edits, l)
	}
	for i := len(edits) - 1; i >= 0; i-- {
		switch l := edits[i]; l.op() {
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
		case opHeaderSet:
			room = pointerIn[headerSet](l).applyTo(dst, room)
		}
	}
}

func applyBase(dst, base http.Header) {
	if len(base) == 0 {
		return
	}
	for name, values := range base.Clone() {
		// Middleware outside may have set cookies too, and both are wanted.
		if len(dst[name]) > 0 && name == "Set-Cookie" {
			values = slices.Concat(dst[name], values)
		}
		assign(dst, name, values)
	}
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

// place puts a value in room, if there is any left, and returns the rest of it.
func place(room []string, value string) (placed, rest []string) {
	if len(room) == 0 {
		return []string{value}, nil
	}
	room[0] = value
	return room[:1:1], room[1:]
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
