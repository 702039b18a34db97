package bind

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
)

// A jsonDecoder fills a value from a text that has passed a jsonChecker. Unlike
// encoding/json it goes on after a bad field, knows how the client spelled it,
// and cannot reach the fields that the shape leaves out.
type jsonDecoder struct {
	*binding
	cursor
}

const (
	wantObject   = "must be an object"
	wantFile     = "must be a file, sent as multipart/form-data"
	unknownField = "is not known"
)

func wantLength(n int) complaint { return fmt.Sprintf("must have exactly %d items", n) }

func (d *jsonDecoder) complain(detail complaint) {
	if detail != "" && !d.overflowed {
		d.reject(inJSON, d.name(), detail)
	}
}

// refuse passes a value of the wrong kind.
func (d *jsonDecoder) refuse(detail complaint) {
	d.complain(detail)
	d.skip()
}

// value fills dst, which is zero. With quoted, a number or a boolean may be in a
// string, and a string must be.
func (d *jsonDecoder) value(s *shape, dst reflect.Value, quoted bool) {
	next := d.peek()
	switch {
	case d.overflowed:
		d.skip()
	case next == 'n' && len(d.path) == 0 && (s.kind == unmarshalerKind || s.kind == anyKind):
		d.refuse("must not be null") // the other kinds say what they want instead
	case s.kind == unmarshalerKind:
		d.complain(unmarshalJSON([]byte(d.skip()), dst))
	case next == 'n' && d.allowsNull(dst):
		d.skip()
	case s.kind == pointerKind:
		if d.blank(s.target(), quoted) {
			return
		}
		dst.Set(reflect.New(s.elem.typ))
		d.value(s.elem, dst.Elem(), quoted)
	case s.kind == scalarKind:
		if !d.blank(s, quoted) {
			d.scalar(s.scalar, dst, quoted)
		}
	case s.kind == anyKind:
		if value := d.untyped(); value != nil {
			dst.Set(reflect.ValueOf(value))
		}
	case s.kind == fileKind:
		d.refuse(wantFile)
	case s.kind == listKind && next == '[':
		d.list(s, dst)
	case s.kind == listKind:
		d.refuse("must be an array")
	case next != '{':
		d.refuse(wantObject)
	case s.kind == mapKind:
		d.mapping(s, dst)
	default:
		d.object(s, dst)
	}
}

// allowsNull reports whether dst can be nil. A null for the whole body, or among
// numbers, must not pass for a zero.
func (d *jsonDecoder) allowsNull(dst reflect.Value) bool {
	k := dst.Kind()
	return len(d.path) > 0 && (k == reflect.Pointer || k == reflect.Slice || k == reflect.Map)
}

// blank passes the "" that a script sends for an empty date or number input.
func (d *jsonDecoder) blank(s *shape, quoted bool) bool {
	if s.kind != scalarKind || !strings.HasPrefix(d.text[d.at:], `""`) || len(d.path) == 0 || d.path[len(d.path)-1].index >= 0 {
		return false
	}
	if s.typ != timeType && (!quoted || s.scalar.takes&stringLiteral != 0) {
		return false
	}
	d.skip()
	return true
}

func (d *jsonDecoder) scalar(s scalar, dst reflect.Value, quoted bool) {
	var sent literal
	text := d.skip()
	switch text[0] {
	case '"':
		sent, text = stringLiteral, unquote(text)
	case 't', 'f':
		sent = boolLiteral
	case '{', '[', 'n':
	default:
		sent = numberLiteral
	}
	switch {
	case sent == stringLiteral && !quoted && s.fromString != nil:
		d.complain(s.fromString(text, dst, dialect{inJSON, d.Location}))
	case sent == stringLiteral && quoted && s.verbatim:
		if isJSONString(text) {
			d.complain(s.parse(unquote(text), dst, dialect{inJSON, d.Location}))
		} else {
			d.complain(`must be a JSON string within a string, as in "\"text\""`)
		}
	case sent&s.takes != 0, sent == stringLiteral && quoted:
		d.complain(s.parse(text, dst, dialect{inJSON, d.Location}))
	case sent == stringLiteral:
		d.complain(s.mismatch + ", not a string")
	default:
		d.complain(s.mismatch)
	}
}

func (d *jsonDecoder) object(s *shape, dst reflect.Value) {
	seen := make([]bool, len(s.fields))
	d.eachPair(func(key string) {
		f := s.field(key)
		switch {
		case f == nil && d.RejectUnknown:
			d.refuse(unknownField)
		case f == nil:
			d.skip()
		case seen[f.number]:
			d.badRequest = true
			d.refuse(sentTwice + ", in different letter case")
		case d.peek() == 'n' && f.shape.kind != unmarshalerKind:
			d.skip() // as good as left out
		default:
			d.value(f.shape, f.in(dst), f.quoted)
		}
		if f != nil {
			seen[f.number] = true
		}
	})
}

func (d *jsonDecoder) mapping(s *shape, dst reflect.Value) {
	dst.Set(reflect.MakeMap(s.typ))
	d.eachPair(func(name string) {
		key, refused := newKey(s, dst, name, dialect{inJSON, d.Location})
		if refused != "" {
			d.refuse(refused)
			return
		}
		value := reflect.New(s.elem.typ).Elem()
		d.value(s.elem, value, false)
		dst.SetMapIndex(key, value)
	})
}

// newKey parses a key that the map must not have yet, as with "1" and "01".
func newKey(s *shape, within reflect.Value, name string, in dialect) (reflect.Value, complaint) {
	key := reflect.New(s.key.typ).Elem()
	if refused := s.key.scalar.parse(name, key, in); refused != "" {
		return key, "has a key that " + refused
	}
	if within.MapIndex(key).IsValid() {
		return key, sentTwice
	}
	return key, ""
}

func (d *jsonDecoder) list(s *shape, dst reflect.Value) {
	growing := dst.Kind() == reflect.Slice
	if growing {
		dst.Set(reflect.MakeSlice(s.typ, 0, 0))
	}
	count := d.eachElement(func(i int) {
		if growing && !d.overflowed {
			dst.Grow(1)
			dst.SetLen(i + 1)
		}
		if i < dst.Len() {
			d.value(s.elem, dst.Index(i), false)
		} else {
			d.skip()
		}
	})
	if !growing && count != dst.Len() {
		d.complain(wantLength(dst.Len()))
	}
}

func (d *jsonDecoder) untyped() any {
	switch d.peek() {
	case '{':
		object := map[string]any{}
		d.eachPair(func(key string) { object[strings.Clone(key)] = d.untyped() })
		return object
	case '[':
		array := []any{}
		d.eachElement(func(int) { array = append(array, d.untyped()) })
		return array
	case '"':
		return strings.Clone(unquote(d.skip()))
	case 't', 'f':
		return d.skip() == "true"
	case 'n':
		d.skip()
		return nil
	}
	return json.Number(strings.Clone(d.skip()))
}

// eachPair calls visit at each value of an object, which visit must pass.
func (c *cursor) eachPair(visit func(key string)) {
	for c.at++; !c.take('}'); c.take(',') {
		key := unquote(c.skip())
		c.take(':')
		c.enter(step{key, -1})
		visit(key)
		c.leave()
	}
}

// eachElement is eachPair for an array, and returns its length.
func (c *cursor) eachElement(visit func(index int)) int {
	count := 0
	for c.at++; !c.take(']'); c.take(',') {
		c.enter(step{index: count})
		visit(count)
		c.leave()
		count++
	}
	return count
}

// skip passes a value and returns its text.
func (c *cursor) skip() string {
	next := c.peek()
	start := c.at
	switch next {
	case '{':
		c.eachPair(func(string) { c.skip() })
	case '[':
		c.eachElement(func(int) { c.skip() })
	case '"':
		for c.at++; c.text[c.at] != '"'; c.at++ {
			if c.text[c.at] == '\\' {
				c.at++
			}
		}
		c.at++
	default:
		for c.at < len(c.text) && strings.IndexByte(",]} \n\r\t", c.text[c.at]) < 0 {
			c.at++
		}
	}
	return c.text[start:c.at]
}
