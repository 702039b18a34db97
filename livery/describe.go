package livery

import (
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
)

// A Description is what a layer says of itself, so that a stack can be explained
// and checked before its first request. It never changes what the layer does.
type Description struct {
	// Name is what people call the layer, usually after its constructor.
	Name string
	// Roles are further names, shared by layers that do one job, for rules to use.
	Roles []string
	// Provides are the keys that the layer sets for those further in, and Needs
	// the keys that a layer further out must set.
	Provides, Needs []AnyKey
	// Inside names layers that belong further out. Such a rule is broken if the
	// chain has that layer further in, and not also further out.
	Inside []Rule
	// Outside names layers that belong further in. Such a rule is broken if the
	// chain has that layer further out.
	Outside []Rule
	// Parts are the layers that this one runs within itself, outermost first.
	Parts []Description
	// Conditional says that the parts run only for some requests, as under [When].
	Conditional bool
}

// A Rule places a layer in relation to another.
type Rule struct {
	// Of is the other layer's name, or one of its roles.
	Of string
	// Why says what goes wrong in the other order.
	Why string
}

// An AnyKey is a [Key] of any type. Two are equal if they are the same key.
type AnyKey interface {
	String() string
	id() *tag
}

// A Describer is a layer, of a server or a client, that describes itself.
type Describer interface {
	Describe() Description
}

// Described returns layer with a description, in place of any that it had. That
// adds nothing to the cost of a request. An empty [Stack] will do for layer, to
// state what a handler needs.
func Described(layer Layer, description Description) Layer {
	if isNil(layer) {
		panic("livery: Described: the layer is nil")
	}
	if description.Name == "" {
		panic("livery: Described: the description has no Name")
	}
	if stack, ok := layer.(Stack); ok {
		layer = stack.Flatten()
	}
	return &described{layer, description.clone()}
}

type described struct {
	Layer
	description Description
}

func (d *described) Describe() Description { return d.description.clone() }

func (d Description) clone() Description {
	d.Roles, d.Provides, d.Needs = slices.Clone(d.Roles), slices.Clone(d.Provides), slices.Clone(d.Needs)
	d.Inside, d.Outside, d.Parts = slices.Clone(d.Inside), slices.Clone(d.Outside), slices.Clone(d.Parts)
	for i, part := range d.Parts {
		d.Parts[i] = part.clone()
	}
	return d
}

// DescriptionOf returns what layer says of itself. One that says nothing is named
// after its function or its type.
func DescriptionOf(layer Layer) Description {
	switch layer := layer.(type) {
	case Describer:
		return layer.Describe()
	case Stack:
		return Description{Name: "Stack", Parts: descriptionsOf(layer)}
	case *conditional:
		return Description{Name: "When", Parts: descriptionsOf(layer.stack), Conditional: true}
	}
	return Description{Name: nameOf(layer)}
}

func descriptionsOf(stack Stack) []Description {
	var all []Description
	for _, layer := range stack.Flatten() {
		all = append(all, DescriptionOf(layer))
	}
	return all
}

func nameOf(layer Layer) string {
	if f, ok := layer.(LayerFunc); ok && f != nil {
		name := runtime.FuncForPC(reflect.ValueOf(f).Pointer()).Name()
		return strings.TrimSuffix(name[strings.LastIndexByte(name, '/')+1:], "-fm")
	}
	return strings.TrimPrefix(fmt.Sprintf("%T", layer), "*")
}
