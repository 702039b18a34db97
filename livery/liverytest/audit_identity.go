package liverytest

import (
	"reflect"

	"github.com/livery/livery/livery"
)

// describedType is the one wrapper that is known always to run what it wraps.
var describedType = reflect.TypeOf(livery.Needs())

// leaves returns the layers that every request meets in layer, without the stacks and
// descriptions around them. A When is a leaf.
func leaves(layer livery.Layer) livery.Stack {
	if stack, ok := layer.(livery.Stack); ok {
		var all livery.Stack
		for _, part := range stack {
			all = append(all, leaves(part)...)
		}
		return all
	}
	if wrapper, ok := layer.(interface{ Unwrap() livery.Layer }); ok && reflect.TypeOf(layer) == describedType {
		return leaves(wrapper.Unwrap())
	}
	return livery.Stack{layer}
}

func holdsInOrder(stack, wanted livery.Stack) bool {
	for _, layer := range stack {
		if len(wanted) > 0 && identical(reflect.ValueOf(&layer).Elem(), reflect.ValueOf(&wanted[0]).Elem()) {
			wanted = wanted[1:]
		}
	}
	return len(wanted) == 0
}

// identical is == for addressable values of one type, extended to those that == refuses:
// a function, a map or a slice is identical only to a copy of itself.
func identical(a, b reflect.Value) bool {
	a, b = readable(a), readable(b)
	switch a.Kind() {
	case reflect.Func:
		// The value's own word is its closure; Value.Pointer is code that closures share.
		return *(*uintptr)(a.Addr().UnsafePointer()) == *(*uintptr)(b.Addr().UnsafePointer())
	case reflect.Map, reflect.Slice:
		return a.Pointer() == b.Pointer() && a.Len() == b.Len()
	case reflect.Interface:
		if a.IsNil() || b.IsNil() {
			return a.IsNil() == b.IsNil()
		}
		return a.Elem().Type() == b.Elem().Type() && identical(addressable(a.Elem()), addressable(b.Elem()))
	case reflect.Struct:
		return allIdentical(a.NumField(), a.Field, b.Field)
	case reflect.Array:
		return allIdentical(a.Len(), a.Index, b.Index)
	default:
		return a.Equal(b)
	}
}

func allIdentical(n int, a, b func(int) reflect.Value) bool {
	for i := range n {
		if !identical(a(i), b(i)) {
			return false
		}
	}
	return true
}

// readable lets an unexported field be copied.
func readable(v reflect.Value) reflect.Value {
	return reflect.NewAt(v.Type(), v.Addr().UnsafePointer()).Elem()
}

func addressable(v reflect.Value) reflect.Value {
	held := reflect.New(v.Type()).Elem()
	held.Set(v)
	return held
}
