package livery

import (
	"math"
	"reflect"
	"sync/atomic"
	"unsafe"
)

// A link is one change to a Request or a Response. A value is a pointer to its
// newest link, and is read by walking back from there. A link never changes once
// a value points to it, which is all that immutability needs.
//
// Links are allocated in slabs. The first value to extend a link claims the slot
// after it; any other starts a slab of its own.
//
// The time that a request takes follows the bytes that it allocates, so a link is
// packed into 32. This file holds all the unsafe code that that takes.
type link struct {
	prev *link
	tag  *tag
	ptr  unsafe.Pointer
	size uint32
	// state is zero in a free slot, and setting it is what claims one. From its
	// low end it holds the op, the count of slots after this one in its slab, and
	// the number: a response's status, or the depth of a request's chain.
	state uint32
}

const (
	sparesShift = 8
	sparesMask  = 0xff << sparesShift
	numberShift = 16
)

// These loads are atomic as a rival's claim, which fails, counts as a write.
func (l *link) op() op      { return op(atomic.LoadUint32(&l.state)) }
func (l *link) number() int { return int(int16(atomic.LoadUint32(&l.state) >> numberShift)) }

// A tag says what a link is about: a key, or the name of a header or parameter.
// A key's tag fixes the Go type of the link's payload; a name's is a string.
type tag struct {
	name    string
	packing packing
	// inContext marks the keys that Request.Context exposes.
	inContext bool
	// header is name in its canonical form. It is valid if it can be sent, and
	// framing if it says where a body ends.
	header         string
	valid, framing bool
	// affects has a bit, by hash, for each header that a link with this tag may
	// set. A search for one header skips the other links by it.
	affects uint64
}

type op uint8

const (
	opValue op = iota + 1
	opNoValue
	opSetHeader
	opAddHeader
	opDelHeader
	opHeaderSet
	opParam
)

// A change is the contents of a link that has yet to be made.
type change struct {
	tag  *tag
	ptr  unsafe.Pointer
	size uint32
	op   op
}

const slabSize = 4

// extend returns a new link after l, which must not be nil.
func (l *link) extend(c change, number int16) *link {
	state := uint32(c.op) | uint32(number)<<numberShift
	if spares := atomic.LoadUint32(&l.state) & sparesMask; spares > 0 {
		next := (*link)(unsafe.Add(unsafe.Pointer(l), unsafe.Sizeof(*l)))
		if atomic.CompareAndSwapUint32(&next.state, 0, state|(spares-1<<sparesShift)) {
			next.prev, next.tag, next.ptr, next.size = l, c.tag, c.ptr, c.size
			return next
		}
	}
	next := startSlab(new([slabSize]link)[:], c, number)
	next.prev = l
	return next
}

// startSlab fills the first link of an unused slab of up to 256, and returns it.
func startSlab(slab []link, c change, number int16) *link {
	l := &slab[0]
	l.tag, l.ptr, l.size = c.tag, c.ptr, c.size
	l.state = uint32(c.op) | uint32(len(slab)-1)<<sparesShift | uint32(number)<<numberShift
	return l
}

func narrow(n int) int16 { return int16(max(math.MinInt16, min(n, math.MaxInt16))) }

func (l *link) change() change { return change{l.tag, l.ptr, l.size, l.op()} }

// find returns the newest link with the tag, or nil.
func (l *link) find(t *tag) *link {
	for l != nil && l.tag != t {
		l = l.prev
	}
	return l
}

func textChange(t *tag, o op, text string) change {
	if uint64(len(text)) > math.MaxUint32 {
		panic("livery: a header, parameter or string value is over 4 GiB")
	}
	return change{t, unsafe.Pointer(unsafe.StringData(text)), uint32(len(text)), o}
}

func (l *link) text() string { return unsafe.String((*byte)(l.ptr), l.size) }

// A packing is how a link holds a value of some type.
type packing uint8

const (
	packBoxed   packing = iota // ptr points to a copy
	packPointer                // ptr is the value
	packString                 // ptr and size are the value
	packInt64                  // size is the value if it fits, and otherwise as packBoxed
)

func packingOf[T any]() packing {
	switch reflect.TypeFor[T]().Kind() {
	case reflect.Pointer, reflect.Func, reflect.Map:
		return packPointer
	case reflect.String:
		return packString
	case reflect.Int64:
		return packInt64
	default:
		return packBoxed
	}
}

// pack and unpack need t.packing to be packingOf[T].
func pack[T any](t *tag, value T) change {
	switch at := unsafe.Pointer(&value); t.packing {
	case packPointer:
		return change{tag: t, ptr: *(*unsafe.Pointer)(at), op: opValue}
	case packString:
		return textChange(t, opValue, *(*string)(at))
	case packInt64:
		if n := *(*int64)(at); n >= 0 && n <= math.MaxUint32 {
			return change{tag: t, size: uint32(n), op: opValue}
		}
	}
	box := new(T)
	*box = value
	return change{tag: t, ptr: unsafe.Pointer(box), op: opValue}
}

func unpack[T any](l *link) (value T) {
	switch at := unsafe.Pointer(&value); {
	case l.tag.packing == packPointer:
		*(*unsafe.Pointer)(at) = l.ptr
	case l.tag.packing == packString:
		*(*string)(at) = l.text()
	case l.tag.packing == packInt64 && l.ptr == nil:
		*(*int64)(at) = int64(l.size)
	default:
		value = *(*T)(l.ptr)
	}
	return value
}

// pointerChange is pack for a pointer, small enough to be inlined.
func pointerChange[T any](t *tag, o op, value *T) change {
	return change{tag: t, ptr: unsafe.Pointer(value), op: o}
}

// pointerIn is unpack for a *T or a boxed T, small enough to be inlined.
func pointerIn[T any](l *link) *T { return (*T)(l.ptr) }

// ownedString returns b as a string. Nobody may change b afterwards.
func ownedString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
