package livery

import (
	"hash/fnv"
	"net/http"
	"strings"
	"sync/atomic"
)

// nameCache saves checking and canonicalizing the same few header names for
// every request. It is bounded, and losing an entry only costs time.
var nameCache [256][2]atomic.Pointer[cachedName]

const maxCachedName = 64

type cachedName struct {
	// first and last are up to eight bytes at each end, and so all of a short name.
	first, last uint64
	tag         tag
}

var (
	contentLengthTag = nameTag("Content-Length")
	contentTypeTag   = nameTag("Content-Type")
)

// nameTag returns a tag for the name of a header or parameter.
func nameTag(name string) *tag {
	var first, last uint64
	switch n := len(name); {
	case n >= 8:
		first, last = firstWord(name), firstWord(name[n-8:])
	case n >= 4:
		first, last = firstHalfWord(name), firstHalfWord(name[n-4:])
	case n > 0:
		first, last = uint64(name[0])<<8|uint64(name[n/2]), uint64(name[n-1])
	}
	const spread = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio
	pair := &nameCache[((first^uint64(len(name)))*spread+last)*spread>>56]
	if c := pair[0].Load(); c != nil && c.first == first && c.last == last && len(c.tag.name) == len(name) && len(name) <= 16 {
		return &c.tag
	}
	return findName(pair, name, first, last)
}

func findName(pair *[2]atomic.Pointer[cachedName], name string, first, last uint64) *tag {
	for i := range pair {
		if c := pair[i].Load(); c != nil && c.tag.name == name {
			return &c.tag
		}
	}
	kept := strings.Clone(name) // which may be a small part of something large
	header := http.CanonicalHeaderKey(kept)
	hash := fnv.New32a()
	_, _ = hash.Write([]byte(header))
	c := &cachedName{first, last, tag{
		name: kept, header: header, valid: validName(kept), affects: 1 << (hash.Sum32() % 64),
		framing: header == "Content-Length" || header == "Transfer-Encoding",
	}}
	if len(kept) <= maxCachedName {
		pair[1].Store(pair[0].Swap(c))
	}
	return &c.tag
}

func named(o op, name, value string) change { return textChange(nameTag(name), o, value) }
