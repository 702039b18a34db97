package intercept

// A tag is a key's identity.
type tag struct{ name string }

// values holds one entry for each key that is set. Calls share it, so every
// edit copies; a call has few keys, which makes that cheaper than a map.
type values []entry

type entry struct {
	tag   *tag
	value any
}

func lookup[T any](v values, id *tag) (value T, ok bool) {
	for _, e := range v {
		if e.tag == id {
			value, _ = e.value.(T) // fails only for a nil interface, which is T's zero value
			return value, true
		}
	}
	return value, false
}

func (v values) with(changes []Change) values {
	for _, change := range changes {
		if change.apply != nil {
			v = change.apply(v)
		}
	}
	return v
}

func (v values) put(id *tag, value any) values { return append(v.without(id), entry{id, value}) }

// without always returns a copy, with room for put's entry.
func (v values) without(id *tag) values {
	rest := make(values, 0, len(v)+1)
	for _, e := range v {
		if e.tag != id {
			rest = append(rest, e)
		}
	}
	return rest
}
