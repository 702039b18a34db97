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
	tag    tag
	fields []headerField
	// values counts those of all fields, for a plan.
	values int
	// alone has a set for each field, if there are several.
	alone []*headerSet
}

type headerField struct {
	tag    *tag
	values []string
}

// NewHeaderSet copies header. A name without values stands for removing that
// header. It is an error if a name or a value could not be sent.
func NewHeaderSet(header http.Header) (HeaderSet, error) {
	header = cloneHeader(header)
	if err := checkHeader(header); err != nil {
		return HeaderSet{}, err
	}
	var fields []headerField
	for _, name := range slices.Sorted(maps.Keys(header)) {
		fields = append(fields, headerField{nameTag(name), header[name]})
	}
	return HeaderSet{newHeaderSet(fields...)}, nil
}

func newHeaderSet(fields ...headerField) *headerSet {
	set := &headerSet{fields: fields}
	for _, field := range fields {
		set.values += len(field.values)
		set.tag.affects |= field.tag.affects
		set.tag.framing = set.tag.framing || field.tag.framing
		if len(fields) > 1 {
			set.alone = append(set.alone, newHeaderSet(field))
		}
	}
	return set
}

func (s *headerSet) change() change { return pointerChange(&s.tag, opHeaderSet, s) }

// WithHeaderSet returns r with each header of the set in place of any that it
// had under that name.
func (r Response) WithHeaderSet(set HeaderSet) Response {
	if set.set == nil {
		return r
	}
	return r.with(set.set.change())
}

// WithDefaultHeaders is [Response.WithHeaderSet] for the headers that r lacks, or
// has empty.
func (r Response) WithDefaultHeaders(set HeaderSet) Response {
	if set.set == nil {
		return r
	}
	has := func(field headerField) bool { return r.top.firstHeader(field.tag) != "" }
	if r.top.affecting(set.set.tag.affects) == nil || !slices.ContainsFunc(set.set.fields, has) {
		return r.with(set.set.change())
	}
	for _, one := range set.set.alone {
		if !has(one.fields[0]) {
			r = r.with(one.change())
		}
	}
	return r
}

func (s *headerSet) lookUp(name string) (values []string, ok bool) {
	for i := range s.fields {
		if s.fields[i].tag.header == name {
			return s.fields[i].values, true
		}
	}
	return nil, false
}

// applyTo is link.applyHeaders for a set. It returns what is left of room.
func (s *headerSet) applyTo(dst http.Header, room []string) []string {
	for i := range s.fields {
		if field := &s.fields[i]; len(field.values) == 1 {
			dst[field.tag.header], room = place(room, field.values[0])
		} else {
			assign(dst, field.tag.header, slices.Clone(field.values))
		}
	}
	return room
}
