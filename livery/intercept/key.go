package intercept

// A Key names a typed value that travels inward on a call and back outward on
// its result. Keys are told apart by identity, not by name, so only code that
// can reach a key can read or write its value. Make one with [NewKey].
type Key[T any] struct {
	_   [0]*T // forbids converting a key to another type's
	tag *tag
}

// A Carrier holds the values of keys: a [Call], a [Result], an [AnyCall] or an
// [AnyResult].
type Carrier interface{ carried() values }

// A Change is an edit to the value of one key. It does nothing until it is
// given to the With method of a [Carrier], and may be used many times. The zero
// Change edits nothing.
type Change struct{ apply func(values) values }

// NewKey returns a new key. The name is for people to read.
func NewKey[T any](name string) Key[T] { return Key[T]{tag: &tag{name}} }

// String returns the key's name.
func (k Key[T]) String() string { return k.id().name }

// Get returns the value on from, and whether there is one.
func (k Key[T]) Get(from Carrier) (T, bool) { return lookup[T](from.carried(), k.id()) }

// GetOr returns the value on from, or fallback if there is none.
func (k Key[T]) GetOr(from Carrier, fallback T) T {
	if value, ok := k.Get(from); ok {
		return value
	}
	return fallback
}

// Set returns the change that stores value.
func (k Key[T]) Set(value T) Change {
	id := k.id()
	return Change{func(v values) values { return v.put(id, value) }}
}

// Update returns the change that stores what update makes of the present value,
// or of the zero value if there is none. Other calls may share the present
// value: to extend a slice, use [slices.Concat] and not append.
func (k Key[T]) Update(update func(T) T) Change {
	id := k.id()
	return Change{func(v values) values {
		present, _ := lookup[T](v, id)
		return v.put(id, update(present))
	}}
}

// Delete returns the change that removes the value, if there is one.
func (k Key[T]) Delete() Change {
	id := k.id()
	return Change{func(v values) values { return v.without(id) }}
}

func (k Key[T]) id() *tag {
	if k.tag == nil {
		panic("intercept: the zero Key was used; make keys with NewKey")
	}
	return k.tag
}
