package livery

import (
	"maps"
	"net/http"
	"slices"
)

// A HeaderSet is an immutable group of headers, prepared once so that a layer
// can put them on every response for the cost of one. The zero value is empty.
type HeaderSet struct{ set *headerSet }

type headerSet struct {
	fields []headerField
	// values and framing sum up the fields, for a plan.
	values  int
	framing bool
}

type headerField struct {
	name   string
	values []string
}

// NewHeaderSet copies header. A name without values stands for removing that
// header. It is an error if a name or a value could not be sent.
func NewHeaderSet(header http.Header) (HeaderSet, error) {
	header = cloneHeader(header)
	if err := checkHeader(header); err != nil {
		return HeaderSet{}, err
	}
	set := &headerSet{}
	for _, name := range slices.Sorted(maps.Keys(header)) {
		set.fields = append(set.fields, headerField{name, header[name]})
		set.values += len(header[name])
		set.framing = set.framing || nameTag(name).framing
	}
	return HeaderSet{set}, nil
}

// WithHeaderSet returns r with each header of the set in place of any that it
// had under that name.
func (r Response) WithHeaderSet(set HeaderSet) Response {
	if set.set == nil {
		return r
	}
	return r.with(headerSetPart.set(set.set))
}

// applyTo is link.applyHeaders for a set.
func (s *headerSet) applyTo(dst http.Header, room []string) []string {
	for _, field := range s.fields {
		var values []string
		values, room = place(room, field.values...)
		assign(dst, field.name, values)
	}
	return room
}
