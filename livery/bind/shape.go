package bind

import (
	"encoding"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"unicode"
)

type kind uint8

const (
	structKind kind = iota
	scalarKind
	pointerKind
	listKind // a slice or an array
	mapKind
	anyKind
	fileKind
	unmarshalerKind // reads its own JSON
)

// A shape is what the decoders need to know about a type, worked out once.
type shape struct {
	typ       reflect.Type
	kind      kind
	scalar    scalar
	key, elem *shape

	fields        []*field
	exact, folded map[string]*field
	// longest is the most bytes that a spelling of a field's name can have.
	longest int
}

// field returns the field that a client means by name, or nil.
func (s *shape) field(name string) *field {
	if f, ok := s.exact[name]; ok || len(name) > s.longest {
		return f
	}
	return s.folded[fold(name)]
}

func fold(name string) string {
	return strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, name)
}

// target returns the shape behind any pointers.
func (s *shape) target() *shape {
	for s.kind == pointerKind {
		s = s.elem
	}
	return s
}

// single reports whether one piece of text makes the whole value.
func (s *shape) single() bool { return s.target().kind == scalarKind }

// holdsFile reports whether s, which may be nil, has a File at any depth.
func (s *shape) holdsFile(seen map[*shape]bool) bool {
	if s == nil || seen[s] {
		return false
	}
	seen[s] = true
	return s.kind == fileKind || s.elem.holdsFile(seen) ||
		slices.ContainsFunc(s.fields, func(f *field) bool { return f.shape.holdsFile(seen) })
}

var (
	fileType            = reflect.TypeFor[File]()
	jsonUnmarshalerType = reflect.TypeFor[json.Unmarshaler]()
	textUnmarshalerType = reflect.TypeFor[encoding.TextUnmarshaler]()
)

func implements(typ, methods reflect.Type) bool { return reflect.PointerTo(typ).Implements(methods) }

// isLeaf reports whether a struct is filled whole, not field by field.
func isLeaf(typ reflect.Type) bool {
	return typ == fileType || typ.ConvertibleTo(timeType) ||
		implements(typ, jsonUnmarshalerType) || implements(typ, textUnmarshalerType)
}

// A compiler makes the shapes of one type for one source.
type compiler struct {
	from source
	seen map[reflect.Type]*shape // so that a type can contain itself
}

// shapeOf panics, naming where, if typ can never be filled.
func (c compiler) shapeOf(typ reflect.Type, where string) *shape {
	if s, ok := c.seen[typ]; ok {
		return s
	}
	s := &shape{typ: typ}
	c.seen[typ] = s
	if c.from == inJSON && typ != timeType && implements(typ, jsonUnmarshalerType) {
		s.kind = unmarshalerKind
		return s
	}
	if scalar, ok := scalarOf(typ); ok {
		s.kind, s.scalar = scalarKind, scalar
		return s
	}
	switch k := typ.Kind(); {
	case typ == fileType:
		if s.kind = fileKind; !c.from.isBody() {
			misconfigured(where, "a file can only come from the body; remove the "+string(c.from)+" tag")
		}
	case k == reflect.Pointer:
		s.kind = pointerKind
		s.elem = c.shapeOf(typ.Elem(), where)
	case k == reflect.Slice || k == reflect.Array:
		s.kind = listKind
		s.elem = c.shapeOf(typ.Elem(), where)
	case k == reflect.Map:
		key, ok := scalarOf(typ.Key())
		if !ok {
			misconfigured(where, "a map's key must be a string, a number or a TextUnmarshaler")
		}
		s.kind, s.key = mapKind, &shape{typ: typ.Key(), kind: scalarKind, scalar: key}
		s.elem = c.shapeOf(typ.Elem(), where)
	case k == reflect.Struct:
		c.addFields(s, false)
	case k == reflect.Interface && typ.NumMethod() == 0:
		s.kind = anyKind
	default:
		misconfigured(where, "no request can fill a "+typ.String()+`; change the type, or hide the field with json:"-"`)
	}
	return s
}

func (c compiler) addFields(s *shape, top bool) {
	s.fields = fieldsOf(s.typ, c.from, top)
	s.exact, s.folded = map[string]*field{}, map[string]*field{}
	for i, f := range s.fields {
		f.number, f.shape = i, c.shapeOf(f.typ, f.where)
		s.exact[f.name] = f
		if s.folded[fold(f.name)] == nil {
			s.folded[fold(f.name)] = f
		}
		s.longest = max(s.longest, 3*len(f.name)) // the Kelvin sign folds to k

		members := top && c.from == inHeader && f.shape.target().kind == listKind && f.shape.target().elem.single()
		if top && (c.from == inPath || c.from == inHeader) && !f.shape.single() && !members {
			misconfigured(f.where, "a "+string(c.from)+" cannot fill a "+f.typ.String()+"; give the type an UnmarshalText method")
		}
	}
}
