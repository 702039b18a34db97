package session

import (
	"encoding/json"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/livery/livery/livery"
)

// A Key names a typed value in the session. The value is kept as JSON under the
// key's name, so the name must be unique and stay the same between releases.
type Key[T any] struct{ name string }

// NewKey returns the key with that name.
func NewKey[T any](name string) Key[T] {
	if name == "" || !utf8.ValidString(name) {
		panic("session.NewKey: name: give a name, in UTF-8")
	}
	return Key[T]{name}
}

// Get returns a copy of the value, and whether there is one. A value that no longer
// fits T, as after a change of the type, counts as none and stays in the session.
func (k Key[T]) Get(req livery.Request) (value T, ok bool) {
	var encoded json.RawMessage
	stateOf(req).read(func(r *record) { encoded = r.Values[k.name] })
	var decoded T
	if encoded == nil || json.Unmarshal(slices.Clone(encoded), &decoded) != nil {
		return value, false
	}
	return decoded, true
}

// Put keeps a copy of value. If encoding/json cannot encode it, the request is
// answered with 500.
func (k Key[T]) Put(req livery.Request, value T) {
	encoded, err := json.Marshal(value)
	s := stateOf(req)
	s.update(func() func(*record) {
		if err != nil {
			s.fail(&livery.Problem{Err: fmt.Errorf("session: encoding %q: %w", k.name, err)})
			return nil
		}
		return func(r *record) {
			if r.Values == nil {
				r.Values = map[string]json.RawMessage{}
			}
			r.Values[k.name] = encoded
		}
	})
}

// Delete removes the value.
func (k Key[T]) Delete(req livery.Request) {
	stateOf(req).edit(func(r *record) { delete(r.Values, k.name) })
}

// Clear empties the session: its values, its flashes and its user. What is put in it
// afterwards starts a new one.
func Clear(req livery.Request) {
	s := stateOf(req)
	s.update(func() func(*record) {
		s.renewed, s.cleared = true, true
		return func(r *record) { *r = record{} }
	})
}

// Load returns the error from loading the session, if there is one. After such an
// error the session reads as empty and the answer is 503, so call Load first if the
// handler would otherwise do something that cannot be undone.
func Load(req livery.Request) (err error) {
	s := stateOf(req)
	s.read(func(*record) { err = s.err })
	return err
}
