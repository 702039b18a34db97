package livery

import (
	"net/http"
	"strings"
	"sync/atomic"
)

// nameCache saves checking and canonicalizing the same few header names for
// every request. It is bounded, and losing an entry only costs time.
var nameCache [256][2]atomic.Pointer[cachedName]

const maxCachedName = 64

type cachedName struct {
	// first and last are the eight bytes at each end, and so all of a short name.
	first, last uint64
	tag         tag
}

// nameTag returns a tag for the name of a header or parameter.
func nameTag(name string) *tag {
	var first, last uint64
	if len(name) >= 8 {
		first, last = firstWord(name), firstWord(name[len(name)-8:])
	} else {
		for i := range len(name) {
			last = last<<8 | uint64(name[i])
		}
	}
	const spread = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio
	hash := first*spread + last
	pair := &nameCache[(hash^hash>>32)*spread>>56]
	for i := range pair {
		c := pair[i].Load()
		if c != nil && c.first == first && c.last == last && len(c.tag.name) == len(name) && (len(name) <= 16 || c.tag.name == name) {
			return &c.tag
		}
	}

	name = strings.Clone(name) // which may be a small part of something large
	c := &cachedName{first, last, tag{name: name, header: http.CanonicalHeaderKey(name), valid: validName(name)}}
	c.tag.framing = c.tag.header == "Content-Length" || c.tag.header == "Transfer-Encoding"
	if len(name) <= maxCachedName {
		pair[1].Store(pair[0].Swap(c))
	}
	return &c.tag
}

func named(o op, name, value string) change { return textChange(nameTag(name), o, value) }
